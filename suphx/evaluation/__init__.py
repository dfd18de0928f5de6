"""Duplicate matches, ranks and intervals."""
