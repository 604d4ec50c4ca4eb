apiVersion: v2
name: oselia
description: A self-hosted platform for multi-tenant software. It needs a PostgreSQL, and a Redis or Valkey.
type: application
version: 0.1.0
kubeVersion: ">=1.25.0-0"
