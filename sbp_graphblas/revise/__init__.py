"""A result made from another: with more nodes, with blocks divided, or with blocks joined."""
