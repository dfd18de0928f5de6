# These need no liveness probe: one that is stuck exits by itself. Nor do they need a Service:
# simulators learn the inference servers' addresses from the parameter server.
apiVersion: apps/v1
kind: Deployment
metadata: {name: simulator}
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/component: simulator}
  template:
    metadata:
      labels: {app.kubernetes.io/component: simulator}
    spec:
      containers:
        - name: main
          image: open-suphx-simulator
          command: [suphx, service, simulator]
          resources:
            requests: {cpu: "1", memory: 512Mi}
          readinessProbe:
            exec: {command: [suphx, status, --healthy, simulator]}
            periodSeconds: 30
            timeoutSeconds: 10
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: inference}
spec:
  replicas: 1
  selector:
    matchLabels: {app.kubernetes.io/component: inference}
  template:
    metadata:
      labels: {app.kubernetes.io/component: inference}
    spec:
      containers:
        - name: main
          image: open-suphx
          command: [suphx, service, inference]
          # Its own address, as the one that the parameter server sees may be a proxy's.
          env:
            - name: POD_IP
              valueFrom: {fieldRef: {fieldPath: status.podIP}}
            - {name: SUPHX_INFERENCE__PORT, value: "7461"}
            - {name: SUPHX_INFERENCE__ADVERTISE, value: "$(POD_IP):7461"}
          ports: [{containerPort: 7461}]
          resources:
            requests: {cpu: "1", memory: 1Gi}
          readinessProbe:
            exec: {command: [suphx, status, --healthy, inference]}
            periodSeconds: 30
            timeoutSeconds: 10
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: learner}
spec:
  replicas: 1
  strategy: {type: Recreate}  # a run has one learner
  selector:
    matchLabels: {app.kubernetes.io/component: learner}
  template:
    metadata:
      labels: {app.kubernetes.io/component: learner}
    spec:
      terminationGracePeriodSeconds: 60  # to save; the parameter server waits for longer
      containers:
        - name: main
          image: open-suphx
          command: [suphx, service, learner]
          # As many threads as cores requested, not as the node has.
          env:
            - name: SUPHX_MACHINE__THREADS
              valueFrom: {resourceFieldRef: {resource: requests.cpu}}
          resources:
            requests: {cpu: "2", memory: 2Gi}
          readinessProbe:
            exec: {command: [suphx, status, --healthy, learner]}
            periodSeconds: 30
            timeoutSeconds: 10
---
apiVersion: apps/v1
kind: Deployment
metadata: {name: evaluator}
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {app.kubernetes.io/component: evaluator}
  template:
    metadata:
      labels: {app.kubernetes.io/component: evaluator}
    spec:
      containers:
        - name: main
          image: open-suphx
          command: [suphx, service, evaluator]
          resources:
            requests: {cpu: 500m, memory: 1Gi}
          readinessProbe:
            exec: {command: [suphx, status, --healthy, evaluator]}
            periodSeconds: 30
            timeoutSeconds: 10
