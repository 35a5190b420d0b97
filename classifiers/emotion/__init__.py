"""Emotion from the bispectrum (Kim, Cho, Lee and Ryu)."""
