"""A game's decisions against the agent's, and the page that shows them."""
