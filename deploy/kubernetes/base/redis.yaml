# Rounds are stale in seconds, so nothing is saved. The memory limit is only a backstop.
apiVersion: apps/v1
kind: Deployment
metadata: {name: redis}
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/component: redis}
  template:
    metadata:
      labels: {app.kubernetes.io/component: redis}
    spec:
      containers:
        - name: main
          image: redis:7.4-alpine
          command: [redis-server, /secrets/redis.conf, --save, "", --maxmemory, 1gb]
          ports: [{containerPort: 6379}]
          resources:
            requests: {cpu: 100m, memory: 256Mi}
          readinessProbe:
            exec:
              command: [sh, -c, "REDISCLI_AUTH=$(cat /secrets/redis-password) redis-cli ping | grep PONG"]
            timeoutSeconds: 5
          livenessProbe:
            tcpSocket: {port: 6379}
---
apiVersion: v1
kind: Service
metadata: {name: redis}
spec:
  selector: {app.kubernetes.io/component: redis}
  ports: [{name: redis, port: 6379}]
