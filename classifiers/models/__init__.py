"""Trained models, which need only NumPy, and their file format."""
