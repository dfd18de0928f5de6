"""The names of the experiments' steps, in the order that they run."""

SUPERVISED = ("sl-weak", "sl", "sl-no-look-ahead")
REINFORCED = ("recipe", "rl-basic", "rl-1", "rl-2")
ADAPTATION = "adaptation"
STEPS = (*SUPERVISED, *REINFORCED, ADAPTATION)
