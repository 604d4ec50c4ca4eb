# The metrics port is left out on purpose.
apiVersion: v1
kind: Service
metadata: {{- include "oselia.metadata" . | nindent 2 }}
spec:
  selector: {{- include "oselia.selector" . | nindent 4 }}
  ports:
    - { name: http, port: 80, targetPort: http }
{{- if .Values.ingress.enabled }}
{{- $hosts := list .Values.host (printf "*.%s" .Values.host) }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "oselia.metadata" . | nindent 2 }}
  annotations: {{ toJson .Values.ingress.annotations }}
spec:
  {{- with .Values.ingress.className }}
  ingressClassName: {{ . }}
  {{- end }}
  tls:
    - { secretName: {{ .Values.ingress.tlsSecret | quote }}, hosts: {{ toJson $hosts }} }
  rules:
    {{- range $hosts }}
    - host: {{ . | quote }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: { name: {{ $.Release.Name }}, port: { name: http } }
    {{- end }}
{{- end }}
{{- if .Values.podMonitor }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata: {{- include "oselia.metadata" . | nindent 2 }}
spec:
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels: {{- include "oselia.selector" . | nindent 6 }}
  podMetricsEndpoints:
    - port: metrics
{{- end }}
