"""The engine, its runtime, the page, reports and the command line. Internal to ayenay."""
