"""The one settings tree, and the places that its values come from."""
