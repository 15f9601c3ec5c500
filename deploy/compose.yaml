# The demo, with Prometheus and Grafana. Every port is published on loopback only.
#
#   docker compose -f deploy/compose.yaml up --build
#
# Grafana is on port 3000, Prometheus on 9090 and fewpath's page on 9840. The page asks for a token:
#
#   docker compose -f deploy/compose.yaml exec fewpath cat /var/lib/fewpath/api-token
name: fewpath
services:
  fewpath:
    build: ..
    image: fewpath:0.1.0
    command: [demo, --listen, "0.0.0.0:9840", --state-dir, /var/lib/fewpath]
    ports: ["127.0.0.1:9840:9840"]
    volumes: ["state:/var/lib/fewpath"]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    init: true
    stop_grace_period: 1m
  prometheus:
    image: prom/prometheus:v2.53.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro"]
    depends_on: [fewpath]
  grafana:
    image: grafana/grafana:11.2.0
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fewpath.json
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
    depends_on: [prometheus]
volumes:
  state:
