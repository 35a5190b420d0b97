"""Decoders turn the signal into payloads. `registry` lists them."""
