"""The dashboard: a run in a browser, as JSON, and as Prometheus metrics."""
