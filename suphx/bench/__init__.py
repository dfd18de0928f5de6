"""Every benchmark. Speed is given as a ratio to a peer in the same run."""
