# A patch for every pod but Redis's.
apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  template:
    spec:
      containers:
        - name: main
          envFrom: [{configMapRef: {name: environment}}]
          volumeMounts: [{name: settings, mountPath: /settings, readOnly: true}]
      volumes:
        - name: settings
          configMap: {name: settings}
