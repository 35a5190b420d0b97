"""Samples and markers in: LSL, files and the simulator. Internal to ayenay."""
