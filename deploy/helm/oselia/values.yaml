# Required: an image that you have built from the Dockerfile, with its tag.
image: ""
imagePullSecrets: []

# Required: the base host. Tenants are its subdomains.
host: ""

# Required: a Secret whose keys become variables. It needs OSELIA_DATABASE_URL, OSELIA_MASTER_KEY
# and OSELIA_REDIS_URL, and may have any other setting that holds a password.
existingSecret: ""

# Other settings, by the name of their flag.
settings:
  # The network of the ingress controller's pods. Without it all callers seem to have one address.
  trusted-proxies: ""
  # PostgreSQL must allow this many for each pod, and for one more during an upgrade.
  max-connections: 40
  # Long enough for the ingress controller to learn that a pod is stopping.
  drain-delay: 10s

terminationGracePeriodSeconds: 60

# Used while autoscaling is off.
replicas: 2
autoscaling:
  enabled: true
  minReplicas: 2
  maxReplicas: 6
  cpuPercent: 70

resources:
  requests: { cpu: "1", memory: 512Mi }
  limits: { memory: 1536Mi }
# Go collects garbage harder as it nears this. Keep it under the limit.
goMemoryLimit: 1200MiB

ingress:
  enabled: true
  className: ""
  # ingress-nginx would refuse uploads over 1 MB. Oselia has a limit for each route.
  annotations: { nginx.ingress.kubernetes.io/proxy-body-size: "0" }
  # A Secret with a certificate for the host and for *.host.
  tlsSecret: oselia-tls

# For the Prometheus operator.
podMonitor: false

nodeSelector: {}
tolerations: []
