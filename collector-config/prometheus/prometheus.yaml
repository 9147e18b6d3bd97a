global:
  scrape_interval: 10s
  evaluation_interval: 10s

rule_files: [rules.generated.yaml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ['alertmanager:9093']

scrape_configs:
  # The rules know this job by name, to tell a Collector that is down from instances that died.
  - job_name: otel-collector
    # Keeps each application's own job (its service) and instance.
    honor_labels: true
    static_configs:
      - targets: ['collector:8889']
    # Tells the rules which instances come through which Collector.
    relabel_configs:
      - { source_labels: [__address__], target_label: collector }

  - job_name: otel-collector-internal
    static_configs:
      - targets: ['collector:8888']

  # Processes that serve /metrics themselves. See targets/README.md.
  - job_name: direct
    file_sd_configs:
      - files: [targets/*.yaml]
