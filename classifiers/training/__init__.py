"""Fitting and judging models. Only this package loads scikit-learn."""
