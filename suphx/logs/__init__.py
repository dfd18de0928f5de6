"""Game logs: finding them, reading them into one event stream, and replaying them."""
