# Written by `ghatta fleet init`, which replaces it. Put your changes in compose.override.yaml.
x-logging: &logging
  driver: json-file
  options: {max-size: 10m, max-file: "3"}

services:
  mosquitto:
    image: eclipse-mosquitto:2.1.2-alpine
    restart: unless-stopped
    logging: *logging
    user: ${GHATTA_OWNER:?run ghatta fleet init}
    ports: ["8883:8883"]
    ulimits:
      nofile: 65536
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - ./secrets:/mosquitto/secrets:ro
      - ./data/mosquitto:/mosquitto/data

  influxdb:
    image: influxdb:1.8.10
    restart: unless-stopped
    logging: *logging
    environment:
      INFLUXDB_DB: ghatta
      INFLUXDB_DATA_CACHE_SNAPSHOT_MEMORY_SIZE: 256m
      INFLUXDB_DATA_INDEX_VERSION: tsi1
      INFLUXDB_DATA_MAX_SERIES_PER_DATABASE: "0"
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_HTTP_LOG_ENABLED: "false"
      INFLUXDB_DATA_QUERY_LOG_ENABLED: "false"
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?run ghatta fleet init}
      INFLUXDB_WRITE_USER: bridge
      INFLUXDB_WRITE_USER_PASSWORD: ${INFLUX_WRITE_PASSWORD:?run ghatta fleet init}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUX_READ_PASSWORD:?run ghatta fleet init}
    volumes:
      - influxdb:/var/lib/influxdb

  bridge:
    build: ./bridge
    restart: unless-stopped
    logging: *logging
    user: ${GHATTA_OWNER:?run ghatta fleet init}
    depends_on: [mosquitto, influxdb]
    environment:
      GHATTA_NAME: compose
      GHATTA_MQTT: mqtt://mosquitto
      GHATTA_MQTT_USER: bridge
      GHATTA_MQTT_PASSWORD: ${MQTT_BRIDGE_PASSWORD:?run ghatta fleet init}
      GHATTA_INFLUX: http://influxdb:8086
      GHATTA_DATABASE: ghatta
      GHATTA_INFLUX_USER: bridge
      GHATTA_INFLUX_PASSWORD: ${INFLUX_WRITE_PASSWORD:?run ghatta fleet init}
      GHATTA_NOTIFY: ${GHATTA_NOTIFY:-}
      GHATTA_STATE: /data/sites.health
      GHATTA_ROSTER: /data/roster
    volumes:
      - ./data/bridge:/data

  grafana:
    image: grafana/grafana:13.2.0
    restart: unless-stopped
    logging: *logging
    depends_on: [influxdb]
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?run ghatta fleet init}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      # Grafana does not start with a contact point that has no address.
      ALERT_EMAIL: ${ALERT_EMAIL:-nobody@example.invalid}
      GF_SMTP_ENABLED: "true"
      GF_SMTP_HOST: ${SMTP_HOST:-localhost:25}
      GF_SMTP_USER: ${SMTP_USER:-}
      GF_SMTP_PASSWORD: ${SMTP_PASSWORD:-}
      GF_SMTP_FROM_ADDRESS: ${SMTP_FROM:-grafana@example.invalid}
      INFLUX_READ_PASSWORD: ${INFLUX_READ_PASSWORD:?run ghatta fleet init}
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes:
  influxdb:
  grafana:
