"""The moves of a search: each takes a blockmodel and gives another."""
