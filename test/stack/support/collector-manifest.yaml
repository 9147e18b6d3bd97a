# The components that the shipped configs use. The installer appends the version that docker-compose.yml pins.
dist: { name: otelcol, output_path: ./out }
receivers:
  - gomod: go.opentelemetry.io/collector/receiver/otlpreceiver
processors:
  - gomod: go.opentelemetry.io/collector/processor/batchprocessor
  - gomod: go.opentelemetry.io/collector/processor/memorylimiterprocessor
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/processor/filterprocessor
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/processor/transformprocessor
exporters:
  - gomod: go.opentelemetry.io/collector/exporter/otlphttpexporter
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/exporter/fileexporter
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/exporter/prometheusexporter
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/exporter/prometheusremotewriteexporter
extensions:
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/healthcheckextension
  - gomod: github.com/open-telemetry/opentelemetry-collector-contrib/extension/storage/filestorage
