{{- define "oselia.selector" -}}
app.kubernetes.io/name: oselia
app.kubernetes.io/instance: {{ .Release.Name }}
app.kubernetes.io/component: server
{{- end }}

{{- define "oselia.metadata" -}}
name: {{ .Release.Name }}
labels:
  {{- include "oselia.selector" . | nindent 2 }}
  app.kubernetes.io/managed-by: {{ .Release.Service }}
{{- end }}

{{/* What the servers' pods and the migration's have in common. */}}
{{- define "oselia.pod" -}}
automountServiceAccountToken: false
# A service named oselia would otherwise set OSELIA_* variables.
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  fsGroup: 10001
  seccompProfile: { type: RuntimeDefault }
imagePullSecrets: {{ toJson .Values.imagePullSecrets }}
nodeSelector: {{ toJson .Values.nodeSelector }}
tolerations: {{ toJson .Values.tolerations }}
volumes:
  - { name: data, emptyDir: {} }
  - { name: tmp, emptyDir: {} }
{{- end }}

{{- define "oselia.container" -}}
name: oselia
image: {{ required "set image" .Values.image | quote }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
resources: {{ toJson .Values.resources }}
volumeMounts:
  - { name: data, mountPath: /data }
  - { name: tmp, mountPath: /tmp }
envFrom:
  - secretRef: { name: {{ required "set existingSecret" .Values.existingSecret | quote }} }
env:
  - { name: GOMEMLIMIT, value: {{ .Values.goMemoryLimit | quote }} }
  - { name: OSELIA_BASE_URL, value: {{ printf "https://%s" (required "set host" .Values.host) | quote }} }
  - { name: OSELIA_METRICS_LISTEN, value: "0.0.0.0:9090" }
  # Without it a first pod would make a key, and lose it when it is replaced.
  - name: OSELIA_MASTER_KEY
    valueFrom: { secretKeyRef: { name: {{ .Values.existingSecret | quote }}, key: OSELIA_MASTER_KEY } }
  {{- range $flag, $value := .Values.settings }}
  {{- if kindIs "slice" $value }}{{ $value = join "," $value }}{{ else if kindIs "float64" $value }}{{ $value = toJson $value }}{{ end }}
  - { name: OSELIA_{{ $flag | upper | replace "-" "_" }}, value: {{ $value | toString | quote }} }
  {{- end }}
{{- end }}
