# Put the two passwords in .env first. docs/deployment.md explains the rest.

x-ayenay: &ayenay
  build: .
  # LSL finds streams by UDP and then connects back, which a container's NAT breaks.
  network_mode: host
  restart: unless-stopped

x-service: &service
  <<: *ayenay
  depends_on: [mosquitto]
  environment:
    AYENAY_MQTT_PASSWORD: ${AYENAY_MQTT_PASSWORD:-}
  volumes: ["data:/data"]

services:
  mosquitto:
    image: eclipse-mosquitto:2
    user: mosquitto
    command: [sh, /deploy/start-mosquitto.sh, /deploy/mosquitto.conf]
    environment:
      AYENAY_MQTT_PASSWORD: ${AYENAY_MQTT_PASSWORD:-}
      AYENAY_MQTT_CLIENT_PASSWORD: ${AYENAY_MQTT_CLIENT_PASSWORD:-}
      AYENAY_MQTT_BIND: ${AYENAY_MQTT_BIND:-127.0.0.1}
    # Docker's port proxy would hide the reset by which the service withdraws a stale choice.
    network_mode: host
    volumes: ["./deploy:/deploy:ro"]
    restart: unless-stopped

  ayenay:
    <<: *service
    command: [serve, --broker, "mqtt://127.0.0.1:1883", --http, "127.0.0.1:8765"]

  # docker compose --profile simulator up
  simulator:
    <<: *ayenay
    profiles: [simulator]
    command: [simulate, --name, cap-1, --paradigm, all]

  # Two instances that share out every stream named cap-*: docker compose up shard-1 shard-2
  shard-1:
    <<: *service
    profiles: [room]
    command: [serve, --broker, "mqtt://127.0.0.1:1883", --http, "127.0.0.1:8771", --stream, "cap-*", --shard, 1/2]

  shard-2:
    <<: *service
    profiles: [room]
    command: [serve, --broker, "mqtt://127.0.0.1:1883", --http, "127.0.0.1:8772", --stream, "cap-*", --shard, 2/2]

volumes:
  data:
