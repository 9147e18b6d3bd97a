# Everything goes to Slack, and what is critical to PagerDuty as well. Copy this over ../alertmanager.yaml.
route:
  receiver: slack
  # One notification for a service, however many of its instances are affected.
  group_by: [job, service_name]
  group_wait: 15s
  group_interval: 5m
  repeat_interval: 4h
  routes:
    - matchers: ['severity="critical"']
      receiver: pagerduty
      repeat_interval: 1h
      continue: true
    - receiver: slack

inhibit_rules:
  - source_matchers: ['severity="critical"', 'alertname=~"HeapGuardian.+"']
    target_matchers: ['severity="warning"', 'alertname=~"HeapGuardian.+"']
    equal: [cluster, namespace, job, instance, runs_on, service_name, service_instance_id]

receivers:
  - name: slack
    slack_configs:
      - api_url_file: /etc/alertmanager/secrets/slack-url
        send_resolved: true
        title: '[{{ .Status | toUpper }}] {{ or .GroupLabels.job .GroupLabels.service_name }}'
        # As plain text, since a holder such as cache[*].by_id is not markup.
        mrkdwn_in: [pretext]
        text: |-
          {{ range .Alerts }}[{{ .Status }}] {{ .Annotations.description | reReplaceAll "&" "&amp;" | reReplaceAll "<" "&lt;" | reReplaceAll ">" "&gt;" }} {{ .Annotations.dashboard_url }} {{ .Annotations.runbook_url }}
          {{ end }}

  - name: pagerduty
    pagerduty_configs:
      - routing_key_file: /etc/alertmanager/secrets/pagerduty-key
        url: https://events.pagerduty.com/v2/enqueue
        severity: critical
        description: '{{ range $index, $alert := .Alerts.Firing }}{{ if eq $index 0 }}{{ $alert.Annotations.description }}{{ end }}{{ end }}'
        links:
          - { text: Dashboard, href: '{{ (index .Alerts 0).Annotations.dashboard_url }}' }
          - { text: Runbook, href: '{{ (index .Alerts 0).Annotations.runbook_url }}' }
