"""Players: the decision flow, the rule-based players, and tables that they play at."""
