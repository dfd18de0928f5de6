"""Play a game through ONNX Runtime.

suphx export shipped --onnx suphx.onnx
python examples/onnx_game.py suphx.onnx
"""

import json
import sys

import onnxruntime

import suphx

session = onnxruntime.InferenceSession(sys.argv[1])
about = json.loads(session.get_modelmeta().custom_metadata_map["suphx"])
game = suphx.Game(seed=3)
while not game.over:
    asked = game.questions(about["feature_version"])
    logits = asked.legal  # no rows, if a rule decides alone
    if len(asked):
        inputs = {"planes": asked.planes, "flags": asked.flags, "question": asked.question}
        (logits,) = session.run(["logits"], inputs)
    game.step(asked.action(logits))
print(f"scores {game.scores}")
