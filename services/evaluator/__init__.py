"""The evaluator: it plays new versions against fixed opponents."""
