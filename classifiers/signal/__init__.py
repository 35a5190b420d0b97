"""The causal path from raw samples to filtered, timed and checked signal."""
