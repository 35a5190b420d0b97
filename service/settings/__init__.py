"""The settings: their definition, the TOML file, and secrets."""
