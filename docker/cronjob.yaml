# This needs the Secret `neo4j` and the ConfigMap `sna-jobs`. See docs/guides/deployment.md.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: sna-state # This volume keeps the undo records after the pod exits.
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
      # Without a deadline, a pod that never starts would block every later run.
      activeDeadlineSeconds: 10800
      podFailurePolicy:
        rules:
          # The first matching rule applies. This one must come first, because an evicted pod
          # exits with 143, which the second rule would treat as a permanent failure.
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
              image: neo4j-sna:0.1.0 # Replace this with the name of the image that you pushed.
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
