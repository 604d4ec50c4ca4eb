# An upgrade stops here if a migration fails, while the old pods still serve.
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ .Release.Name }}-migrate
  annotations:
    helm.sh/hook: pre-upgrade
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  backoffLimit: 3
  template:
    spec:
      {{- include "oselia.pod" . | nindent 6 }}
      restartPolicy: Never
      containers:
        - {{- include "oselia.container" . | nindent 10 }}
          args: [migrate]
