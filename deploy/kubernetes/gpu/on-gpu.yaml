apiVersion: apps/v1
kind: Deployment
metadata: {name: any}
spec:
  strategy: {type: Recreate}  # a new pod would wait for the old one's GPU
  template:
    spec:
      tolerations: [{key: nvidia.com/gpu, operator: Exists, effect: NoSchedule}]
      containers:
        - name: main
          image: open-suphx-gpu
          env: [{name: SUPHX_MACHINE__DEVICE, value: cuda}]
          resources:
            limits: {nvidia.com/gpu: 1}
