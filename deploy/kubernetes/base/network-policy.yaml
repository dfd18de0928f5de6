# Pods of the run reach each other. Others reach only the API and the dashboard, with a token.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata: {name: suphx}
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: suphx}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: suphx}
    - ports: [{port: 7470}, {port: 7480}]
