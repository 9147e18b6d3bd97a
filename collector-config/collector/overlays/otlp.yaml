# Also sends the metrics and the events to OTLP_BACKEND_URL: an OTLP/HTTP base URL, without /v1/metrics.
exporters:
  otlp_http/backend:
    endpoint: ${env:OTLP_BACKEND_URL}
    # headers:
    #   Authorization: ${file:/run/secrets/backend-authorization}
    retry_on_failure:
      enabled: true
      initial_interval: 1s
      max_interval: 30s
      # Never give up: the queue's size, in batches, is the bound.
      max_elapsed_time: 0s
    sending_queue:
      storage: file_storage
      queue_size: 5000
      # One sender keeps the order, which many backends insist on.
      num_consumers: 1

service:
  pipelines:
    metrics/backend:
      receivers: [otlp]
      processors: [memory_limiter, transform/instance, transform/routing, transform/working_set, batch]
      exporters: [otlp_http/backend]
    logs/backend:
      receivers: [otlp]
      processors: [memory_limiter, filter/events, transform/instance, batch]
      exporters: [otlp_http/backend]
