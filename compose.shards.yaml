# Two shares, each held twice, behind a load balancer, on three NATS servers. See docs/scaling.md.
#
#   ORTHANT_TOKEN=$(openssl rand -hex 16) docker compose -f compose.shards.yaml up --build

x-share-0: &share-0
  extends: { file: compose.yaml, service: replica-1 }
  environment: { ORTHANT_SHARD: 0/2 }

x-share-1: &share-1
  extends: { file: compose.yaml, service: replica-1 }
  environment: { ORTHANT_SHARD: 1/2 }

services:
  nats-1:
    extends: { file: compose.yaml, service: nats-1 }
  nats-2:
    extends: { file: compose.yaml, service: nats-2 }
  nats-3:
    extends: { file: compose.yaml, service: nats-3 }

  replica-1: *share-0
  replica-2: *share-1
  replica-3: *share-0
  replica-4: *share-1

  balancer:
    extends: { file: compose.yaml, service: balancer }
    depends_on: [replica-3, replica-4]
    environment: { REPLICAS: "4" }

volumes:
  nats-1:
  nats-2:
  nats-3:
