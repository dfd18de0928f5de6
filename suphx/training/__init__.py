"""Learning: from logs, from self-play, and at run time."""
