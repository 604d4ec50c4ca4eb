# Two nodes behind nginx, with PostgreSQL and Valkey. docs/operations.md says what to put
# in .env and secrets/ beside this file.
name: oselia

x-node: &node
  build: ..
  restart: unless-stopped
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # Uploads and exports pass through /tmp, so it is on disk. Either node may take a backup.
  volumes: [/data, /tmp, "backups:/backups"]
  stop_grace_period: 45s
  environment:
    OSELIA_BASE_URL: ${OSELIA_BASE_URL:?such as https://example.com}
    OSELIA_MASTER_KEY: ${OSELIA_MASTER_KEY:?32 bytes in base64}
    OSELIA_SMTP_URL: ${OSELIA_SMTP_URL:-}
    OSELIA_BACKUP_URL: ${OSELIA_BACKUP_URL:-/backups}
    OSELIA_DATABASE_URL: postgres://oselia:${DATABASE_PASSWORD:?letters and digits}@postgres/oselia?sslmode=disable
    OSELIA_REDIS_URL: redis://valkey:6379
    OSELIA_TRUSTED_PROXIES: 172.29.0.2
    OSELIA_METRICS_LISTEN: 0.0.0.0:9090
  depends_on:
    postgres: { condition: service_healthy }

services:
  # nginx looks a name up only when it starts, so each node keeps its address.
  oselia-1:
    <<: *node
    hostname: oselia-1
    networks: { front: { ipv4_address: 172.29.0.11 }, back: {} }
  oselia-2:
    <<: *node
    hostname: oselia-2
    networks: { front: { ipv4_address: 172.29.0.12 }, back: {} }

  nginx:
    image: nginx:1.28
    restart: unless-stopped
    ports: ["80:80", "443:443"]
    volumes: ["./nginx.conf:/etc/nginx/nginx.conf:ro"]
    secrets: [tls_certificate, tls_key]
    # So that it also starts while a node is stopped.
    extra_hosts: { oselia-1: 172.29.0.11, oselia-2: 172.29.0.12 }
    networks: { front: { ipv4_address: 172.29.0.2 } }
    depends_on:
      oselia-1: { condition: service_healthy }
      oselia-2: { condition: service_healthy }

  postgres:
    image: postgres:17
    restart: unless-stopped
    shm_size: 512m
    # A failed statement would otherwise copy users' data into the log.
    command: [-c, max_connections=150, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_PASSWORD: ${SUPERUSER_PASSWORD:?for the role postgres}
    configs:
      - { source: database_role, target: /docker-entrypoint-initdb.d/oselia.sql }
    volumes: ["postgres:/var/lib/postgresql/data"]
    networks: [back]
    healthcheck:
      # By TCP, since the server that runs the first-time scripts has only a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1]
      interval: 2s
      retries: 60

  valkey:
    image: valkey/valkey:8
    restart: unless-stopped
    command: [valkey-server, --save, ""]
    networks: [back]

networks:
  front:
    ipam: { config: [{ subnet: 172.29.0.0/24 }] }
  back:
    internal: true

volumes:
  postgres:
  backups:

configs:
  database_role:
    content: |
      CREATE ROLE oselia LOGIN CREATEDB CREATEROLE PASSWORD '${DATABASE_PASSWORD}';
      CREATE DATABASE oselia OWNER oselia ENCODING 'UTF8' TEMPLATE template0;

secrets:
  tls_certificate: { file: secrets/certificate.pem }
  tls_key: { file: secrets/key.pem }
