"""`suphx play`: a page on which a person plays against the agent, or has a game reviewed."""
