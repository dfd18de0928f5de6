"""Simulators: they play on CPUs, and never import torch."""
