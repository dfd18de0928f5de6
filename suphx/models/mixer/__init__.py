"""The mixer: one small network for all five questions, with readings."""
