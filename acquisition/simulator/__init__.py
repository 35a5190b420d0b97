"""A seeded, simulated person wearing a headset. It proves plumbing, never accuracy."""
