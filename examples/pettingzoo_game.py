"""A game of random legal moves in the PettingZoo environment."""

from suphx.environment import env

table = env()
table.reset(seed=1)
for seat, agent in enumerate(table.agents):
    table.action_space(agent).seed(seat)
for agent in table.agent_iter():
    observation, reward, terminated, truncated, info = table.last()
    assert observation
    if terminated or truncated:
        print(agent, "reward", reward, info)
        table.step(None)
    else:
        table.step(table.action_space(agent).sample(observation["action_mask"]))
