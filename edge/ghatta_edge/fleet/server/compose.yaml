# The server for a fleet. docs/fleet.md says how to set it up. It will not start without passwords.
services:
  mosquitto:
    image: eclipse-mosquitto:2
    restart: unless-stopped
    ports: ["8883:8883"]
    volumes:
      - ./mosquitto:/mosquitto/config
      - ./secrets:/mosquitto/secrets
      - mosquitto:/mosquitto/data

  influxdb:
    image: influxdb:1.8
    restart: unless-stopped
    environment:
      INFLUXDB_DB: ghatta
      INFLUXDB_HTTP_AUTH_ENABLED: "true"
      INFLUXDB_REPORTING_DISABLED: "true"
      INFLUXDB_ADMIN_USER: admin
      INFLUXDB_ADMIN_PASSWORD: ${INFLUX_ADMIN_PASSWORD:?set it in .env}
      INFLUXDB_WRITE_USER: bridge
      INFLUXDB_WRITE_USER_PASSWORD: ${INFLUX_WRITE_PASSWORD:?set it in .env}
      INFLUXDB_READ_USER: grafana
      INFLUXDB_READ_USER_PASSWORD: ${INFLUX_READ_PASSWORD:?set it in .env}
    volumes:
      - influxdb:/var/lib/influxdb

  bridge:
    build:
      context: ..
      dockerfile: dashboards/Dockerfile
    restart: unless-stopped
    depends_on: [mosquitto, influxdb]
    environment:
      GHATTA_NAME: compose
      GHATTA_MQTT: mqtt://mosquitto
      GHATTA_MQTT_USER: bridge
      GHATTA_MQTT_PASSWORD: ${MQTT_BRIDGE_PASSWORD:?set it in .env}
      GHATTA_INFLUX: http://influxdb:8086
      GHATTA_DATABASE: ghatta
      GHATTA_INFLUX_USER: bridge
      GHATTA_INFLUX_PASSWORD: ${INFLUX_WRITE_PASSWORD:?set it in .env}

  grafana:
    image: grafana/grafana:11.6.0
    restart: unless-stopped
    depends_on: [influxdb]
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:?set it in .env}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      INFLUX_READ_PASSWORD: ${INFLUX_READ_PASSWORD:?set it in .env}
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes:
  mosquitto:
  influxdb:
  grafana:
