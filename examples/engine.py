"""Play a game on the engine with random legal moves, and score a hand."""

import random

import suphx

game, rng = suphx.Game(seed=1), random.Random(1)
while not game.over:
    game.step(rng.choice(game.legal_actions()))
print(f"{len(game.results)} rounds; scores {game.scores}; places {game.places}")
print(suphx.analyse_hand("234m067p11z4588s1z"))
