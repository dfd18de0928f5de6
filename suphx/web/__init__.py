"""The table, tiles and words that pages about a game share."""
