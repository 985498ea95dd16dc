"""The methods: each turns a `Problem` into a blockmodel."""
