"""The studies as a page, tables and JSON. One module for each study; the rest is shared."""
