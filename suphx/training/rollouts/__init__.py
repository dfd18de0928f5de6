"""Learning from rollouts: at a close choice, both answers are played out on the same wall."""
