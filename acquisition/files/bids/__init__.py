"""The files that BIDS keeps beside a recording, or in the folders above it."""
