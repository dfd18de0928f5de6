"""The parameter server: versions, checkpoints, heartbeats and orders."""
