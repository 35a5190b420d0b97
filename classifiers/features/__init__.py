"""Measures of a window of signal."""
