"""What to do with fits: a consensus of several, a comparison of models, and mixed membership."""
