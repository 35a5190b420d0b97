"""Guided calibrations: what is shown, what is recorded, and the training that follows."""
