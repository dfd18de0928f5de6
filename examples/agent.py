"""The agent plays all four seats of a game, and says how it rates its first moves."""

import suphx

game, agent = suphx.Game(seed=3), suphx.Agent()
for option in agent.advise(game).options[:3]:
    print(f"{option.action}: {option.probability:.0%}, worth {option.value:+.1f}")
while not game.over:
    game.step(agent.advise(game).action)
print(f"places {game.places} after {len(game.events())} mjai events")
