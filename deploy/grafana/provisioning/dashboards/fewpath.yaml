apiVersion: 1
providers:
  - name: fewpath
    type: file
    options:
      path: /etc/grafana/dashboards
