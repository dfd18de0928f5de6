"""Inference servers: questions in, sampled moves out."""
