"""The stable-state ratio (Kim and others 2007)."""
