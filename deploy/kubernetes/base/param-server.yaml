# The parameter server writes the run directory and the dashboard reads it, so they share a pod.
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: param-server}
spec:
  replicas: 1
  serviceName: param-server
  selector:
    matchLabels: {app.kubernetes.io/component: param-server}
  template:
    metadata:
      labels: {app.kubernetes.io/component: param-server}
    spec:
      # Pods stop in no order. This one waits for the learner's last save, and then exports it.
      terminationGracePeriodSeconds: 90
      containers:
        - name: main
          image: open-suphx
          command: [suphx, service, param_server]
          env:
            - {name: SUPHX_REPLAY__URL_FILE, value: /secrets/replay-url}
            - {name: SUPHX_PARAM_SERVER__STOP_SECONDS, value: "75"}
          ports: [{containerPort: 7460}]
          volumeMounts: [{name: runs, mountPath: /runs}]
          resources:
            requests: {cpu: 200m, memory: 512Mi}
          readinessProbe:
            grpc: {port: 7460}
            timeoutSeconds: 5
          livenessProbe:
            grpc: {port: 7460}
            initialDelaySeconds: 60
            timeoutSeconds: 10
            failureThreshold: 6
        - name: dashboard
          image: open-suphx
          command: [suphx, service, dashboard]
          envFrom: [{configMapRef: {name: environment}}]
          ports: [{containerPort: 7480}]
          volumeMounts:
            - {name: runs, mountPath: /runs, readOnly: true}
            - {name: secrets, mountPath: /secrets, readOnly: true}
            - {name: settings, mountPath: /settings, readOnly: true}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          resources:
            requests: {cpu: 100m, memory: 512Mi}
          readinessProbe:
            httpGet: {path: /healthz, port: 7480}
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /healthz, port: 7480}
            initialDelaySeconds: 60
            timeoutSeconds: 10
            failureThreshold: 6
  # The claim outlives the StatefulSet, so `kubectl delete -k` keeps the run.
  volumeClaimTemplates:
    - metadata: {name: runs}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata: {name: param-server}
spec:
  selector: {app.kubernetes.io/component: param-server}
  ports: [{name: grpc, port: 7460}]
  publishNotReadyAddresses: true  # or a dashboard that is down would stop the training
---
apiVersion: v1
kind: Service
metadata: {name: dashboard}
spec:
  selector: {app.kubernetes.io/component: param-server}
  ports: [{name: http, port: 7480}]
