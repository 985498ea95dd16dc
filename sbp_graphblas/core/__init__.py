"""A graph, its blocks and their description length, as every model and every move sees them."""
