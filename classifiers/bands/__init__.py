"""Band power from the FFT spectrum (Kim and Park)."""
