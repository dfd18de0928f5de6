"""One learning seat, here a random one, against three of our players."""

from suphx.environment import env

table = env(opponents=["shipped", "sample:beginner:shipped", "baseline"])
table.reset(seed=1)
table.action_space("player_0").seed(1)
for agent in table.agent_iter():
    observation, reward, terminated, truncated, info = table.last()
    if terminated:
        print(agent, reward, info)
    action = None if terminated else table.action_space(agent).sample(observation["action_mask"])
    table.step(action)
