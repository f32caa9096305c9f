apiVersion: 1
providers:
  - name: Ghatta
    folder: Ghatta
    type: file
    options:
      path: /etc/grafana/dashboards
