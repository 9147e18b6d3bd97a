# Also sends the events to LOKI_URL, such as http://loki:3100/otlp, or to any OTLP backend that takes only logs.
exporters:
  otlp_http/loki:
    endpoint: ${env:LOKI_URL}
    # headers:
    #   Authorization: ${file:/run/secrets/loki-authorization}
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
    logs/loki:
      receivers: [otlp]
      processors: [memory_limiter, filter/events, transform/instance, batch]
      exporters: [otlp_http/loki]
