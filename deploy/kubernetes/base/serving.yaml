# The public API, with the run's newest version.
apiVersion: apps/v1
kind: Deployment
metadata: {name: serving}
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: serving}
  template:
    metadata:
      labels: {app.kubernetes.io/component: serving}
    spec:
      containers:
        - name: main
          image: open-suphx
          command: [suphx, service, serving]
          ports: [{containerPort: 7470}]
          resources:
            requests: {cpu: 500m, memory: 1Gi}
          readinessProbe:
            grpc: {port: 7470}
            timeoutSeconds: 5
---
apiVersion: v1
kind: Service
metadata: {name: serving}
spec:
  selector: {app.kubernetes.io/component: serving}
  ports: [{name: grpc, port: 7470}]
