"""What the networks see: planes of the table, of the look-ahead search and of the oracle."""
