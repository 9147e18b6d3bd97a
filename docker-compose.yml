# The leak lab and everything that watches it. See docs/guides/stack.md.
name: heap-guardian

x-probe: &probe
  interval: 5s
  timeout: 3s
  retries: 24

services:
  leak-lab:
    build:
      context: .
      dockerfile: examples/leak-lab/Dockerfile
    hostname: leak-lab
    init: true
    restart: unless-stopped
    mem_limit: 512m
    healthcheck:
      <<: *probe
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:8080/status']
    depends_on:
      collector: { condition: service_healthy }
    environment:
      LEAK: ${LEAK:-sessions}
      HOST: 0.0.0.0
      PORT: 8080
      OTEL_METRICS_EXPORTER: otlp
      OTEL_SERVICE_NAME: leak-lab
      OTEL_RESOURCE_ATTRIBUTES: service.version=1.0.0
      OTEL_EXPORTER_OTLP_ENDPOINT: http://collector:4318
      # Faster than the defaults, so that there is something to see within minutes.
      OTEL_METRIC_EXPORT_INTERVAL: 5000
      HEAP_GUARDIAN_INTERVAL_MS: 2000
    ports: ['127.0.0.1:8080:8080']

  collector:
    # The official image has no program that could probe it, and no folder that its user may write to.
    build:
      context: collector-config/collector
      dockerfile_inline: |
        FROM busybox:1.37.0-musl AS tools
        RUN mkdir /empty
        FROM otel/opentelemetry-collector-contrib:0.165.0
        COPY --from=tools /bin/busybox /bin/wget
        COPY --from=tools --chown=10001:10001 /empty /var/lib/otelcol
    command: [--config=/etc/otelcol/collector.yaml]
    restart: unless-stopped
    mem_limit: 1g
    environment:
      GOMEMLIMIT: 640MiB
    volumes:
      - ./collector-config/collector:/etc/otelcol:ro
      - collector-data:/var/lib/otelcol
    ports: ['127.0.0.1:4317:4317', '127.0.0.1:4318:4318']
    healthcheck:
      <<: *probe
      test: [CMD, /bin/wget, -q, -O, /dev/null, 'http://127.0.0.1:13133/']

  prometheus:
    image: prom/prometheus:v3.16.0
    command:
      - --config.file=/etc/prometheus/prometheus.yaml
      - --storage.tsdb.path=/prometheus
      - --web.external-url=http://localhost:9090
    restart: unless-stopped
    volumes:
      - ./collector-config/prometheus:/etc/prometheus:ro
      - prometheus-data:/prometheus
    ports: ['127.0.0.1:9090:9090']
    healthcheck:
      <<: *probe
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:9090/-/ready']
    depends_on:
      collector: { condition: service_healthy }
      alertmanager: { condition: service_healthy }

  alertmanager:
    image: prom/alertmanager:v0.35.0
    command:
      - --config.file=/etc/alertmanager/alertmanager.yaml
      - --storage.path=/alertmanager
      - --web.external-url=http://localhost:9093
      - --cluster.listen-address=
    restart: unless-stopped
    volumes:
      - ./collector-config/alertmanager:/etc/alertmanager:ro
      - alertmanager-data:/alertmanager
    ports: ['127.0.0.1:9093:9093']
    healthcheck:
      <<: *probe
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:9093/-/ready']

  grafana:
    image: grafana/grafana:13.3.1
    restart: unless-stopped
    environment:
      # Left at "admin", Grafana asks for a new password at the first login.
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_ADMIN_PASSWORD:-admin}
      GF_AUTH_ANONYMOUS_ENABLED: 'false'
      GF_USERS_ALLOW_SIGN_UP: 'false'
      GF_ANALYTICS_REPORTING_ENABLED: 'false'
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/fleet.json
    # provisioning/alerting is left out: Prometheus evaluates the same rules, and both would notify.
    volumes:
      - ./grafana/provisioning/datasources:/etc/grafana/provisioning/datasources:ro
      - ./grafana/provisioning/dashboards:/etc/grafana/provisioning/dashboards:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana-data:/var/lib/grafana
    ports: ['127.0.0.1:3000:3000']
    healthcheck:
      <<: *probe
      test: [CMD, wget, -q, -O, /dev/null, 'http://127.0.0.1:3000/api/health']
    depends_on:
      prometheus: { condition: service_healthy }

volumes:
  collector-data:
  prometheus-data:
  alertmanager-data:
  grafana-data:
