apiVersion: 1
providers:
  - name: heap-guardian
    folder: Heap Guardian
    type: file
    options:
      path: /etc/grafana/dashboards
