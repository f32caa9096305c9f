# Every alert goes by mail to ALERT_EMAIL of .env.
apiVersion: 1
contactPoints:
  - orgId: 1
    name: ghatta
    receivers:
      - uid: ghatta-mail
        type: email
        settings:
          addresses: $ALERT_EMAIL
policies:
  - orgId: 1
    receiver: ghatta
    group_by: [alertname, site]
    group_wait: 10s
    repeat_interval: 24h
