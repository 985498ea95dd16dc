"""The blockmodel's state and the objectives that score it."""
