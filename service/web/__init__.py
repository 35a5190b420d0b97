"""The page: its server, its socket, and the routes for probes and Prometheus."""
