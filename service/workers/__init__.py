"""Further processes, over which one `serve` spreads many headsets."""
