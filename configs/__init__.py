"""The paper's five agents, as files that `--config` finds by name."""
