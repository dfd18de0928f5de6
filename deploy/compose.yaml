# A training cluster on one machine. docs/deployment.md is its manual.
#   docker compose -f deploy/compose.yaml up
#   docker compose -f deploy/compose.yaml exec dashboard cat /secrets/token
#   docker compose -f deploy/compose.yaml exec serving cat /secrets/api-token
name: suphx

x-container: &container
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "3"}

x-environment: &environment
  SUPHX_CONFIG: /settings.toml
  SUPHX_MACHINE__RUN_DIR: /runs/${SUPHX_RUN:-default}
  SUPHX_NETWORK__HOST: 0.0.0.0
  SUPHX_NETWORK__TOKEN_FILE: /secrets/token
  SUPHX_PARAM_SERVER__HOST: param-server

x-probe: &probe
  interval: 30s
  timeout: 10s
  retries: 3
  start_period: 5m  # enough to compile the kernels, on a CPU other than the build's

x-slim: &slim {context: .., dockerfile: deploy/Dockerfile, target: simulator}

x-after-secrets: &after-secrets
  secrets: {condition: service_completed_successfully}

x-service: &service
  <<: *container
  build: {context: .., dockerfile: deploy/Dockerfile, target: full}
  environment: *environment
  configs: [{source: settings, target: /settings.toml}]
  volumes: ["secrets:/secrets:ro"]
  # They may start in any order. This one stops the parameter server after the learner has saved.
  depends_on:
    <<: *after-secrets
    param-server: {condition: service_started}

services:
  # Generates the tokens and Redis's password on the first start, and exits.
  secrets:
    <<: *container
    build: *slim
    command: [python, /opt/make_secrets.py, /secrets]
    restart: "no"
    network_mode: none
    volumes: ["secrets:/secrets"]

  # Rounds are stale in seconds, so nothing is saved. The memory limit is only a backstop.
  redis:
    <<: *container
    image: redis:7.4-alpine
    user: "10001:10001"
    command: [redis-server, /secrets/redis.conf, --save, "", --maxmemory, 1gb]
    volumes: ["secrets:/secrets:ro"]
    depends_on: *after-secrets
    healthcheck:
      <<: *probe
      test: [CMD-SHELL, "REDISCLI_AUTH=$$(cat /secrets/redis-password) redis-cli ping | grep PONG"]

  param-server:
    <<: *service
    command: [suphx, service, param_server]
    environment:
      <<: *environment
      SUPHX_REPLAY__URL_FILE: /secrets/replay-url
    volumes: ["secrets:/secrets:ro", "runs:/runs"]
    depends_on:
      <<: *after-secrets
      redis: {condition: service_started}
    stop_grace_period: 30s
    healthcheck:
      <<: *probe
      test: [CMD, suphx, status, --healthy, param_server]

  inference:
    <<: *service
    command: [suphx, service, inference]
    healthcheck:
      <<: *probe
      test: [CMD, suphx, status, --healthy, inference]

  learner:
    <<: *service
    command: [suphx, service, learner]
    stop_grace_period: 30s
    healthcheck:
      <<: *probe
      test: [CMD, suphx, status, --healthy, learner]

  simulator:
    <<: *service
    build: *slim
    command: [suphx, service, simulator]
    healthcheck:
      <<: *probe
      test: [CMD, suphx, status, --healthy, simulator]

  evaluator:
    <<: *service
    command: [suphx, service, evaluator]
    healthcheck:
      <<: *probe
      test: [CMD, suphx, status, --healthy, evaluator]

  dashboard:
    <<: *service
    command: [suphx, service, dashboard]
    ports: ["127.0.0.1:${SUPHX_DASHBOARD_PORT:-7480}:7480"]
    volumes: ["secrets:/secrets:ro", "runs:/runs:ro"]
    healthcheck:
      <<: *probe
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:7480/healthz')"]

  # The public API, with the run's newest version.
  serving:
    <<: *service
    command: [suphx, service, serving]
    ports: ["127.0.0.1:${SUPHX_API_PORT:-7470}:7470"]
    healthcheck:
      <<: *probe
      test: [CMD, suphx, status, --healthy, serving]

configs:
  settings:
    file: ${SUPHX_SETTINGS:-./settings.toml}

volumes:
  runs:
  secrets:
