# Needs the Secret `neo4j` and the ConfigMap `sna-jobs`: see docs/deployment.md.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: sna-state # The undo records, which must outlive the pod.
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 2Gi
---
apiVersion: batch/v1
kind: CronJob
metadata:
  name: sna-nightly
spec:
  schedule: "17 2 * * *"
  timeZone: Etc/UTC
  concurrencyPolicy: Forbid
  startingDeadlineSeconds: 3600
  jobTemplate:
    spec:
      backoffLimit: 3
      # A pod that never starts would otherwise block every later night.
      activeDeadlineSeconds: 10800
      podFailurePolicy:
        rules:
          # The first match wins, and an evicted pod also exits with 143.
          - action: Ignore
            onPodConditions:
              - type: DisruptionTarget
                status: "True"
          - action: FailJob
            onExitCodes:
              containerName: job
              operator: NotIn
              values: [75]
      template:
        spec:
          restartPolicy: Never
          automountServiceAccountToken: false
          securityContext:
            runAsNonRoot: true
            fsGroup: 10001
            fsGroupChangePolicy: OnRootMismatch
            seccompProfile:
              type: RuntimeDefault
          containers:
            - name: job
              image: neo4j-sna:0.1.0 # Replace with the name that you pushed.
              args: [run, /jobs/nightly.toml, --timeout, 30m, --json, --log-format, json]
              env:
                - name: XDG_STATE_HOME
                  value: /state
              envFrom:
                - secretRef:
                    name: neo4j
              resources:
                requests:
                  cpu: "2"
                  memory: 4Gi
                limits:
                  memory: 4Gi
              securityContext:
                readOnlyRootFilesystem: true
                allowPrivilegeEscalation: false
                capabilities:
                  drop: [ALL]
              volumeMounts:
                - name: jobs
                  mountPath: /jobs
                  readOnly: true
                - name: tmp
                  mountPath: /tmp
                - name: state
                  mountPath: /state
          volumes:
            - name: jobs
              configMap:
                name: sna-jobs
            - name: tmp
              emptyDir: {}
            - name: state
              persistentVolumeClaim:
                claimName: sna-state
