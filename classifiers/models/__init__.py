"""How the models of all decoders are stored."""
