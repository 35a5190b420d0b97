"""Yes, no or unsure. Each way of answering has a folder."""
