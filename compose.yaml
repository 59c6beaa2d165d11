# Tokenkeep and its PostgreSQL on one machine. docs/operations.md says how to fill secrets/ and .env.
name: tokenkeep

services:
  tokenkeep:
    build: .
    restart: unless-stopped
    env_file: .env
    environment:
      HOST: 0.0.0.0
      PORT: 4000
      # These three come from files. Blanking them lets the same .env serve outside compose too.
      DATABASE_URL: ""
      ENCRYPTION_KEYS: ""
      META_APP_SECRET: ""
      # The database is on compose's private network, and has no certificate.
      DATABASE_TLS: ""
      DATABASE_URL_FILE: /run/secrets/database_url
      ENCRYPTION_KEYS_FILE: /run/secrets/encryption_keys
      META_APP_SECRET_FILE: /run/secrets/meta_app_secret
    secrets: [database_url, encryption_keys, meta_app_secret]
    # Loopback only: it speaks plain HTTP, so put a proxy that ends TLS in front.
    ports:
      - "127.0.0.1:4000:4000"
      # The Graph proxy, which listens if .env has PROXY_PORT. Only your backends should reach it.
      - "127.0.0.1:${PROXY_PORT:-4080}:${PROXY_PORT:-4080}"
    depends_on:
      postgres:
        condition: service_healthy
    init: true
    stop_grace_period: 30s
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: tokenkeep
      POSTGRES_PASSWORD_FILE: /run/secrets/postgres_password
    secrets: [postgres_password]
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the temporary server of the first start answers on the socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=tokenkeep]
      interval: 5s
      start_period: 60s

secrets:
  database_url:
    file: secrets/database_url
  encryption_keys:
    file: secrets/encryption_keys
  meta_app_secret:
    file: secrets/meta_app_secret
  postgres_password:
    file: secrets/postgres_password

volumes:
  postgres:
