# Posts alerts to the URL in secrets/webhook-url. Until that file exists, they show only in Alertmanager and Grafana.
route:
  receiver: webhook
  # One notification for a service, however many of its instances are affected.
  group_by: [job, service_name]
  group_wait: 15s
  group_interval: 5m
  repeat_interval: 4h
  routes:
    - matchers: ['severity="critical"']
      repeat_interval: 1h

inhibit_rules:
  - source_matchers: ['severity="critical"', 'alertname=~"HeapGuardian.+"']
    target_matchers: ['severity="warning"', 'alertname=~"HeapGuardian.+"']
    equal: [cluster, namespace, job, instance, runs_on, service_name, service_instance_id]

receivers:
  - name: webhook
    webhook_configs:
      - url_file: /etc/alertmanager/secrets/webhook-url
        send_resolved: true
