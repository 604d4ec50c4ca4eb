FROM node:22-bookworm-slim AS pages
WORKDIR /src
COPY ui/package.json ui/package-lock.json ui/.npmrc ui/
RUN npm --prefix ui ci --no-audit --no-fund
COPY ui ui
COPY apps apps
RUN npm --prefix ui run build

FROM golang:1.26-bookworm AS program
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
COPY --from=pages /src/ui/dist ui/dist
RUN CGO_ENABLED=0 go build -trimpath -ldflags=-s -tags oselia_ui -o /oselia ./cmd/oselia

# The image has no PostgreSQL: give it OSELIA_DATABASE_URL and a master key.
FROM debian:bookworm-slim
RUN apt-get update \
    && apt-get install -y --no-install-recommends ca-certificates curl \
    && rm -rf /var/lib/apt/lists/* \
    && install -d -o 10001 -g 10001 /data /backups
COPY --from=program /oselia /usr/local/bin/oselia
# A number, so that Kubernetes can see that it is not root.
USER 10001:10001
ENV OSELIA_DATA=/data OSELIA_LISTEN=0.0.0.0:8080
EXPOSE 8080
HEALTHCHECK --interval=5s --timeout=3s --start-period=5m CMD ["curl", "-fsS", "-o", "/dev/null", "http://127.0.0.1:8080/readyz"]
ENTRYPOINT ["oselia"]
CMD ["serve", "--json"]
