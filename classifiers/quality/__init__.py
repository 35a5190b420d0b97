"""The state of the electrodes and of the stream."""
