"""The rules of the game, compiled with Numba."""
