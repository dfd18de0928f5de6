# A training cluster. It needs its images and a secret first: see docs/deployment.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: suphx
labels:
  - pairs: {app.kubernetes.io/name: suphx}
    includeSelectors: true
resources:
  - redis.yaml
  - param-server.yaml
  - workers.yaml
  - serving.yaml
  - network-policy.yaml
patches:
  - path: every-pod.yaml
    target: {kind: Deployment|StatefulSet}
  - path: every-service.yaml
    target: {kind: Deployment|StatefulSet, name: param-server|inference|learner|simulator|evaluator|serving}
configMapGenerator:
  - name: settings
    files: [settings.toml]
  - name: environment
    literals:
      - SUPHX_CONFIG=/settings/settings.toml
      - SUPHX_MACHINE__RUN_DIR=/runs/default
      - SUPHX_NETWORK__HOST=0.0.0.0
      - SUPHX_NETWORK__TOKEN_FILE=/secrets/token
      - SUPHX_PARAM_SERVER__HOST=param-server
