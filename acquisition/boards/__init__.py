"""Headsets read directly, through BrainFlow. Nothing here loads it until it is used."""
