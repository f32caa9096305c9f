apiVersion: 1
datasources:
  - name: Ghatta
    uid: ghatta
    type: influxdb
    access: proxy
    url: http://influxdb:8086
    user: grafana
    jsonData:
      dbName: ghatta
      httpMode: GET
      timeInterval: 1s
    secureJsonData:
      password: $INFLUX_READ_PASSWORD
