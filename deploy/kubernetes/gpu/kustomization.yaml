# The learner and each inference server on an NVIDIA GPU of its own.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../base]
patches:
  - path: on-gpu.yaml
    target: {kind: Deployment, name: learner|inference}
