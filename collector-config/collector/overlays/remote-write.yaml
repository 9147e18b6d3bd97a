# Also sends the metrics to REMOTE_WRITE_URL, such as http://mimir:8080/api/v1/push.
exporters:
  prometheus_remote_write:
    http:
      endpoint: ${env:REMOTE_WRITE_URL}
      # headers:
      #   Authorization: ${file:/run/secrets/remote-write-authorization}
    translation_strategy: UnderscoreEscapingWithSuffixes
    retry_on_failure:
      enabled: true
      initial_interval: 1s
      max_interval: 30s
    # This exporter's persistent queue is a write-ahead log.
    wal:
      directory: /var/lib/otelcol/remote-write
      # Also how long samples wait to be sent. The default would delay each alert by a minute or more.
      truncate_frequency: 2s
    # One sender keeps the order. Several would send a backlog out of order, which stores refuse.
    max_batch_request_parallelism: 1

service:
  pipelines:
    metrics/remote_write:
      receivers: [otlp]
      processors: [memory_limiter, transform/instance, transform/routing, transform/working_set, batch]
      exporters: [prometheus_remote_write]
