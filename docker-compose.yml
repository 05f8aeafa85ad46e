# A lab's server. `docker compose up -d` starts it; docs/server.md says how to run it.

x-mocolab: &mocolab
  image: mocolab:local
  pull_policy: never # the service `secrets` builds it
  init: true
  environment: &settings
    MOCOLAB_DB: postgresql://mocolab@postgres:5432/mocolab
    MOCOLAB_DB_PASSWORD_FILE: /secrets/postgres
    MOCOLAB_BROKER: redis://redis:6379/0
    MOCOLAB_BROKER_PASSWORD_FILE: /secrets/redis
    MOCOLAB_LEASE_SECONDS: ${MOCOLAB_LEASE_SECONDS:-60}
    MOCOLAB_RUN_MEMORY: ${MOCOLAB_RUN_MEMORY:-}
  volumes:
    - secrets:/secrets:ro
    - cache:/cache
    - ./plugins:/plugins:ro

x-after-migration: &after-migration
  restart: unless-stopped
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  # Makes the passwords on first start, and leaves them alone afterwards.
  secrets:
    build: .
    image: mocolab:local
    pull_policy: build
    command: [python, -m, mocolab_cli.passwords, /secrets, postgres, redis, reader]
    restart: "no"
    volumes:
      - secrets:/secrets

  postgres:
    image: postgres:16
    restart: unless-stopped
    command: [postgres, -c, max_connections=400]
    shm_size: 256m
    environment:
      POSTGRES_USER: mocolab
      POSTGRES_DB: mocolab
      POSTGRES_PASSWORD_FILE: /secrets/postgres
    ports:
      - 127.0.0.1:${MOCOLAB_POSTGRES_PORT:-5432}:5432
    volumes:
      - secrets:/secrets:ro
      - postgres:/var/lib/postgresql/data
    depends_on:
      secrets:
        condition: service_completed_successfully
    healthcheck:
      # Over TCP, because the server that initialises a new volume listens only on its socket.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, mocolab]
      interval: 3s
      timeout: 5s
      retries: 30

  # It keeps nothing: the workers rebuild the queue from the database.
  redis:
    image: redis:7
    restart: unless-stopped
    user: redis
    command:
      - sh
      - -c
      - exec redis-server --port 6379 --save '' --maxmemory-policy noeviction --requirepass "$$(cat /secrets/redis)"
    volumes:
      - secrets:/secrets:ro
    depends_on:
      secrets:
        condition: service_completed_successfully
    healthcheck:
      test: [CMD-SHELL, 'REDISCLI_AUTH="$$(cat /secrets/redis)" redis-cli -p 6379 ping | grep -q PONG']
      interval: 3s
      timeout: 5s
      retries: 10

  migrate:
    <<: *mocolab
    command: [mocolab, db, upgrade]
    restart: "no"
    environment:
      <<: *settings
      MOCOLAB_READER_PASSWORD_FILE: /secrets/reader
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: [*mocolab, *after-migration]
    command: [mocolab, serve, --host, 0.0.0.0, --port, "8000", --plugin, /plugins]
    ports:
      - ${MOCOLAB_BIND:-127.0.0.1}:${MOCOLAB_PORT:-8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/api/v1/health')"]
      interval: 10s
      timeout: 10s
      start_period: 30s

  worker:
    <<: [*mocolab, *after-migration]
    command: [mocolab, worker, --plugin, /plugins]
    healthcheck:
      test: [CMD, mocolab, worker, --check]
      interval: 30s
      timeout: 20s
      start_period: 30s

volumes:
  secrets:
  postgres:
  cache:
