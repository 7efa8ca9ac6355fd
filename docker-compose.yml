# `docker compose up --build` serves prisma/schema.prisma at http://127.0.0.1:4000/graphql.
# It is open to all who can reach that port. Add "access" rules and drop --public before you keep real data in it.

x-modelgate: &modelgate
  build: .
  init: true
  cap_drop: [ALL]
  security_opt: ['no-new-privileges:true']
  environment:
    DATABASE_URL: postgresql://modelgate:${POSTGRES_PASSWORD:-modelgate}@postgres/modelgate
  configs:
    - source: modelgate
      target: /app/modelgate.config.mjs

services:
  push:
    <<: *modelgate
    command: [push]
    healthcheck:
      disable: true
    depends_on:
      postgres:
        condition: service_healthy

  gateway:
    <<: *modelgate
    command: [serve, --public]
    ports: ['127.0.0.1:4000:4000']
    restart: unless-stopped
    # The health check is the image's own, on /readyz.
    depends_on:
      push:
        condition: service_completed_successfully
      redis:
        condition: service_healthy

  postgres:
    image: postgres:17
    environment:
      POSTGRES_USER: modelgate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-modelgate}
    ports: ['127.0.0.1:${POSTGRES_PORT:-54320}:5432']
    volumes: ['postgres:/var/lib/postgresql/data']
    restart: unless-stopped
    healthcheck:
      # Over TCP, since the server that sets up a new volume listens only on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=modelgate]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    # It carries events and rate counts, neither of which is worth keeping.
    command: [redis-server, --save, '']
    restart: unless-stopped
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 2s
      retries: 30

configs:
  modelgate:
    content: |
      import { readFileSync } from 'node:fs';
      const example = JSON.parse(readFileSync('prisma/example.config.json', 'utf8'));
      export default { ...example, redisUrl: 'redis://redis' };

volumes:
  postgres:
