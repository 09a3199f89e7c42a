# Station A, station B and the line between them, each in its own container. See docs/ci.md.
#
#   docker compose up --build           then open http://127.0.0.1:8101/?token=local-bench
#   docker compose run --rm scenarios   leaves reports/junit.xml and reports/report.html
#   docker compose --profile mqtt up    adds a second pair, linked through a broker

x-confined: &confined
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-blocklink: &blocklink
  <<: *confined
  build:
    context: .
    dockerfile: endpoints/Dockerfile
  environment:
    # Everyone knows the default. Set your own before you publish a port beyond loopback.
    BLOCKLINK_TOKEN: ${BLOCKLINK_TOKEN:-local-bench}
    BLOCKLINK_INSTRUMENT: ${BLOCKLINK_INSTRUMENT:-bpac-single}
    BLOCKLINK_SET: ${BLOCKLINK_SET:-}

# Healthy means that the process answers. A failed link is a result, and not a fault in the bench.
x-health: &health
  interval: 5s
  timeout: 10s
  retries: 3
  start_period: 30s

services:
  line:
    <<: *blocklink
    command: line listen://0.0.0.0:7101 listen://0.0.0.0:7102 --http 0.0.0.0:8103
    ports: ["127.0.0.1:8103:8103"]
    healthcheck:
      <<: *health
      test: [CMD, blocklink, ctl, "8103", state]

  station-a:
    <<: *blocklink
    command: station --name A --link tcp://line:7101 --http 0.0.0.0:8101 --state /state
    ports: ["127.0.0.1:8101:8101"]
    volumes: ["state-a:/state"]
    depends_on: [line]
    healthcheck:
      <<: *health
      test: [CMD, blocklink, ctl, "8101", state]

  station-b:
    <<: *blocklink
    command: station --name B --link tcp://line:7102 --http 0.0.0.0:8102 --state /state
    ports: ["127.0.0.1:8102:8102"]
    volumes: ["state-b:/state"]
    depends_on: [line]
    healthcheck:
      <<: *health
      test: [CMD, blocklink, ctl, "8102", state]

  scenarios:
    <<: *blocklink
    profiles: [test]
    # The owner of ./reports. On Linux, unless you are user 1000: HOST_USER=$(id -u):$(id -g)
    user: ${HOST_USER:-1000:1000}
    entrypoint: >-
      blocklink run --a http://station-a:8101 --b http://station-b:8102 --line http://line:8103
      --junit /reports/junit.xml --report /reports/report.html
    command: [/scenarios]
    volumes:
      - ${SCENARIOS:-./endpoints/scenarios}:/scenarios:ro
      - ./reports:/reports
    depends_on:
      line: {condition: service_healthy}
      station-a: {condition: service_healthy}
      station-b: {condition: service_healthy}

  broker:
    <<: *confined
    profiles: [mqtt]
    image: eclipse-mosquitto:2
    user: "1883:1883"
    entrypoint: mosquitto -c /mosquitto/config/mosquitto.conf
    ports: ["127.0.0.1:${MQTT_PORT:-1883}:1883"]
    volumes: ["./endpoints/mosquitto.conf:/mosquitto/config/mosquitto.conf:ro"]
    healthcheck:
      <<: *health
      test: [CMD, mosquitto_pub, -h, 127.0.0.1, -t, health, -n, -q, "1"]

  mqtt-station-a:
    <<: *blocklink
    profiles: [mqtt]
    command: >-
      station --name A --link mqtt://broker/bench --mqtt mqtt://broker/bench
      --http 0.0.0.0:8111 --state /state
    ports: ["127.0.0.1:8111:8111"]
    volumes: ["mqtt-state-a:/state"]
    depends_on: [broker]
    healthcheck:
      <<: *health
      test: [CMD, blocklink, ctl, "8111", state]

  mqtt-station-b:
    <<: *blocklink
    profiles: [mqtt]
    command: >-
      station --name B --link mqtt://broker/bench --mqtt mqtt://broker/bench
      --http 0.0.0.0:8112 --state /state
    ports: ["127.0.0.1:8112:8112"]
    volumes: ["mqtt-state-b:/state"]
    depends_on: [broker]
    healthcheck:
      <<: *health
      test: [CMD, blocklink, ctl, "8112", state]

volumes:
  state-a: {}
  state-b: {}
  mqtt-state-a: {}
  mqtt-state-b: {}
