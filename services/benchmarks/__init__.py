"""Benchmarks of the services, which start real ones."""
