"""The search in the shapes that scikit-learn and scanpy expect. Neither library is required."""
