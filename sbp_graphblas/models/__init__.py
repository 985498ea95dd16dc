"""A module for each term, with its length, its Δ and its estimate. `registry` adds them up."""
