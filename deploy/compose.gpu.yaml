# The learner, the inference servers and the evaluator on an NVIDIA GPU.
#   docker compose -f deploy/compose.yaml -f deploy/compose.gpu.yaml up --build

x-on-gpu: &on-gpu
  build:
    args: {TORCH_INDEX: "${SUPHX_TORCH_INDEX:-}"}
  environment:
    SUPHX_MACHINE__DEVICE: cuda  # so that a missing GPU is an error, not a slow run
  deploy:
    resources:
      reservations:
        devices: [{driver: nvidia, count: 1, capabilities: [gpu]}]

services:
  learner: *on-gpu
  inference: *on-gpu
  evaluator: *on-gpu
