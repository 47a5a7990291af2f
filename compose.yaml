# Two replicas behind a load balancer, on three NATS servers. See docs/scaling.md.
#
#   ORTHANT_TOKEN=$(openssl rand -hex 16) docker compose up --build
#
# Only the balancer's port is published. NATS has no credentials here, and is reached over the project's own network.

x-nats: &nats # NATS fixes faults in its two latest minor releases only.
  image: nats:2.15-alpine
  restart: unless-stopped

x-replica: &replica
  build: .
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on: [nats-1, nats-2, nats-3]
  environment:
    ORTHANT_TOKEN: ${ORTHANT_TOKEN:?set ORTHANT_TOKEN to the bearer token that clients will send}
    ORTHANT_NATS: nats://nats-1:4222,nats://nats-2:4222,nats://nats-3:4222
    ORTHANT_NATS_REPLICAS: "3"
    # Private addresses: only the balancer reaches a replica. Logs and --rate-limit then see the client's own address.
    ORTHANT_TRUST_PROXY: uniquelocal
    ORTHANT_MAX_MEMORY: ${ORTHANT_MAX_MEMORY:-2GiB}

services:
  nats-1:
    <<: *nats
    command: [--config, /etc/nats/orthant.conf, --name, nats-1]
    volumes: ["./deploy/nats.conf:/etc/nats/orthant.conf:ro", "nats-1:/data"]
  nats-2:
    <<: *nats
    command: [--config, /etc/nats/orthant.conf, --name, nats-2]
    volumes: ["./deploy/nats.conf:/etc/nats/orthant.conf:ro", "nats-2:/data"]
  nats-3:
    <<: *nats
    command: [--config, /etc/nats/orthant.conf, --name, nats-3]
    volumes: ["./deploy/nats.conf:/etc/nats/orthant.conf:ro", "nats-3:/data"]

  replica-1: *replica
  replica-2: *replica

  balancer:
    image: haproxy:3.0-alpine
    restart: unless-stopped
    depends_on: [replica-1, replica-2]
    ports: ["8080:8080"]
    volumes: ["./deploy/haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]

volumes:
  nats-1:
  nats-2:
  nats-3:
