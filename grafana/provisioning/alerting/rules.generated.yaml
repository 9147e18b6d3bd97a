# Generated from collector-config/src by "npm run generate". Do not edit.
apiVersion: 1
groups:
  - orgId: 1
    name: heap-guardian
    folder: Heap Guardian
    interval: 1m
    rules:
      - uid: hg-leak-warning
        title: HeapGuardianLeak
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: |-
                ((sum by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id, resource) (label_replace(label_replace({__name__=~"heap_guardian[._]memory[._]growth_rate(|_bytes_per_second)"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) or 0 * max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="leak"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")))
                and max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="leak"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0
                unless (
                  max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]self[._]investigating"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0
                  unless max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0
                  unless max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="leak"} offset 5m, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0
                ))
                * on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) group_left (holder, location, line, package) (
                  topk by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (1, max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(timestamp({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}) + ({__name__=~"heap_guardian[._]suspect[._]score", rank="1"} > 0) / 1000, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) ^ 0
                  or on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="leak"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) ^ 0
                )
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 0s
        labels:
          severity: warning
        annotations:
          summary: A Node.js process is leaking.
          description: "{{ or $labels.job $labels.service_name }} on {{ or $labels.runs_on $labels.instance $labels.service_instance_id }}{{ with $labels.worker }} ({{ . }}){{ end }} is leaking{{ if gt $values.A.Value 0.0 }} {{ humanize $values.A.Value }}B/s{{ end }}. {{ if or $labels.holder $labels.location }}Top suspect:{{ with $labels.holder }} {{ . }}{{ end }}{{ with $labels.location }} in {{ . }}{{ end }}{{ with $labels.line }}:{{ . }}{{ end }}{{ with $labels.package }} (package {{ . }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=1#heapguardianleak
          dashboard_url: http://localhost:3000/d/heap-guardian-process?var-service={{ with $labels.job }}{{ urlquery . }}{{ end }}&var-host={{ with $labels.runs_on }}{{ urlquery . }}{{ end }}&var-instance={{ with $labels.instance }}{{ urlquery . }}{{ end }}{{ with $labels.cluster }}&var-cluster={{ urlquery . }}{{ end }}{{ with $labels.namespace }}&var-namespace={{ urlquery . }}{{ end }}
      - uid: hg-exhaustionsoon-critical
        title: HeapGuardianExhaustionSoon
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: |-
                (max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(min_over_time({__name__=~"heap_guardian[._]memory[._]time_to_exhaustion(|_seconds)"}[5m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) < 3600
                and (max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="leak"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) or max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]memory[._]time_to_exhaustion(|_seconds)"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) > 0
                unless (
                  max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(min_over_time({__name__=~"heap_guardian[._]memory[._]time_to_exhaustion(|_seconds)"}[5m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 900
                  and max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]self[._]investigating"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0
                  unless max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0
                  unless max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="leak"} offset 5m, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0
                ))
                * on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) group_left (holder, location, line, package) (
                  topk by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (1, max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(timestamp({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}) + ({__name__=~"heap_guardian[._]suspect[._]score", rank="1"} > 0) / 1000, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) ^ 0
                  or on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(last_over_time({__name__=~"heap_guardian[._]memory[._]time_to_exhaustion(|_seconds)"}[5m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) ^ 0
                )
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 0s
        labels:
          severity: critical
        annotations:
          summary: A leaking Node.js process will soon run out of memory.
          description: "{{ or $labels.job $labels.service_name }} on {{ or $labels.runs_on $labels.instance $labels.service_instance_id }}{{ with $labels.worker }} ({{ . }}){{ end }} will run out of memory in about {{ humanizeDuration $values.A.Value }}. {{ if or $labels.holder $labels.location }}Top suspect:{{ with $labels.holder }} {{ . }}{{ end }}{{ with $labels.location }} in {{ . }}{{ end }}{{ with $labels.line }}:{{ . }}{{ end }}{{ with $labels.package }} (package {{ . }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=2#heapguardianexhaustionsoon
          dashboard_url: http://localhost:3000/d/heap-guardian-process?var-service={{ with $labels.job }}{{ urlquery . }}{{ end }}&var-host={{ with $labels.runs_on }}{{ urlquery . }}{{ end }}&var-instance={{ with $labels.instance }}{{ urlquery . }}{{ end }}{{ with $labels.cluster }}&var-cluster={{ urlquery . }}{{ end }}{{ with $labels.namespace }}&var-namespace={{ urlquery . }}{{ end }}
      - uid: hg-descriptorsexhaustionsoon-critical
        title: HeapGuardianDescriptorsExhaustionSoon
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: |-
                (clamp_min(max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]descriptors[._]limit"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) - max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]descriptors[._]open"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")), 0) / max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(max_over_time({__name__=~"heap_guardian[._]handles[._]growth_rate(|_per_second)", resource="descriptors"}[5m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) < 3600
                and (max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="leak"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) or max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]handles[._]growth_rate(|_per_second)", resource="descriptors"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) > 0
                unless (
                  clamp_min(max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]descriptors[._]limit"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) - max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]descriptors[._]open"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")), 0) / max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(max_over_time({__name__=~"heap_guardian[._]handles[._]growth_rate(|_per_second)", resource="descriptors"}[5m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 900
                  and max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]self[._]investigating"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0
                  unless max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0
                  unless max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="leak"} offset 5m, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0
                ))
                * on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) group_left (holder, location, line, package) (
                  topk by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (1, max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(timestamp({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}) + ({__name__=~"heap_guardian[._]suspect[._]score", rank="1"} > 0) / 1000, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) ^ 0
                  or on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(last_over_time({__name__=~"heap_guardian[._]handles[._]growth_rate(|_per_second)", resource="descriptors"}[5m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) ^ 0
                )
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 0s
        labels:
          severity: critical
        annotations:
          summary: A leaking Node.js process will soon be unable to open files and sockets.
          description: "{{ or $labels.job $labels.service_name }} on {{ or $labels.runs_on $labels.instance $labels.service_instance_id }}{{ with $labels.worker }} ({{ . }}){{ end }} will run out of file descriptors in about {{ humanizeDuration $values.A.Value }}. {{ if or $labels.holder $labels.location }}Top suspect:{{ with $labels.holder }} {{ . }}{{ end }}{{ with $labels.location }} in {{ . }}{{ end }}{{ with $labels.line }}:{{ . }}{{ end }}{{ with $labels.package }} (package {{ . }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=9#heapguardiandescriptorsexhaustionsoon
          dashboard_url: http://localhost:3000/d/heap-guardian-process?var-service={{ with $labels.job }}{{ urlquery . }}{{ end }}&var-host={{ with $labels.runs_on }}{{ urlquery . }}{{ end }}&var-instance={{ with $labels.instance }}{{ urlquery . }}{{ end }}{{ with $labels.cluster }}&var-cluster={{ urlquery . }}{{ end }}{{ with $labels.namespace }}&var-namespace={{ urlquery . }}{{ end }}
      - uid: hg-heappressure-warning
        title: HeapGuardianHeapPressure (warning)
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: |-
                (max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(min_over_time({__name__=~"heap_guardian[._]heap[._]pressure(|_ratio)"}[2m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) >= 0.75
                and max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]heap[._]pressure(|_ratio)"} offset 2m, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) >= 0.75)
                * on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) group_left (holder, location, line, package) (
                  topk by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (1, max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(timestamp({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}) + ({__name__=~"heap_guardian[._]suspect[._]score", rank="1"} > 0) / 1000, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) ^ 0
                  or on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]heap[._]pressure(|_ratio)"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) ^ 0
                )
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 0s
        labels:
          severity: warning
        annotations:
          summary: A Node.js heap is nearly full.
          description: "{{ or $labels.job $labels.service_name }} on {{ or $labels.runs_on $labels.instance $labels.service_instance_id }}{{ with $labels.worker }} ({{ . }}){{ end }} still fills {{ humanizePercentage $values.A.Value }} of its heap after garbage collection. {{ if or $labels.holder $labels.location }}Top suspect:{{ with $labels.holder }} {{ . }}{{ end }}{{ with $labels.location }} in {{ . }}{{ end }}{{ with $labels.line }}:{{ . }}{{ end }}{{ with $labels.package }} (package {{ . }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=3#heapguardianheappressure
          dashboard_url: http://localhost:3000/d/heap-guardian-process?var-service={{ with $labels.job }}{{ urlquery . }}{{ end }}&var-host={{ with $labels.runs_on }}{{ urlquery . }}{{ end }}&var-instance={{ with $labels.instance }}{{ urlquery . }}{{ end }}{{ with $labels.cluster }}&var-cluster={{ urlquery . }}{{ end }}{{ with $labels.namespace }}&var-namespace={{ urlquery . }}{{ end }}
      - uid: hg-heappressure-critical
        title: HeapGuardianHeapPressure (critical)
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: |-
                (max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(min_over_time({__name__=~"heap_guardian[._]heap[._]pressure(|_ratio)"}[2m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) >= 0.85
                and max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]heap[._]pressure(|_ratio)"} offset 2m, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) >= 0.85)
                * on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) group_left (holder, location, line, package) (
                  topk by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (1, max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(timestamp({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}) + ({__name__=~"heap_guardian[._]suspect[._]score", rank="1"} > 0) / 1000, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) ^ 0
                  or on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]heap[._]pressure(|_ratio)"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) ^ 0
                )
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 0s
        labels:
          severity: critical
        annotations:
          summary: A Node.js heap is nearly full.
          description: "{{ or $labels.job $labels.service_name }} on {{ or $labels.runs_on $labels.instance $labels.service_instance_id }}{{ with $labels.worker }} ({{ . }}){{ end }} still fills {{ humanizePercentage $values.A.Value }} of its heap after garbage collection. {{ if or $labels.holder $labels.location }}Top suspect:{{ with $labels.holder }} {{ . }}{{ end }}{{ with $labels.location }} in {{ . }}{{ end }}{{ with $labels.line }}:{{ . }}{{ end }}{{ with $labels.package }} (package {{ . }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=3#heapguardianheappressure
          dashboard_url: http://localhost:3000/d/heap-guardian-process?var-service={{ with $labels.job }}{{ urlquery . }}{{ end }}&var-host={{ with $labels.runs_on }}{{ urlquery . }}{{ end }}&var-instance={{ with $labels.instance }}{{ urlquery . }}{{ end }}{{ with $labels.cluster }}&var-cluster={{ urlquery . }}{{ end }}{{ with $labels.namespace }}&var-namespace={{ urlquery . }}{{ end }}
      - uid: hg-containerpressure-warning
        title: HeapGuardianContainerPressure (warning)
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: |-
                (max by (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) (label_replace(label_replace(min_over_time({__name__=~"heap_guardian[._]container[._]pressure(|_ratio)"}[2m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) >= 0.85
                and max by (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]container[._]pressure(|_ratio)"} offset 2m, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) >= 0.85)
                * on (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) group_left (holder, location, line, package) (
                  topk by (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) (1, max by (cluster, namespace, job, instance, runs_on, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(timestamp({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}) + ({__name__=~"heap_guardian[._]suspect[._]score", rank="1"} > 0) / 1000, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) ^ 0
                  or on (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) max by (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]container[._]pressure(|_ratio)"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) ^ 0
                )
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 0s
        labels:
          severity: warning
        annotations:
          summary: A container is near its memory limit.
          description: "{{ or $labels.job $labels.service_name }} on {{ or $labels.runs_on $labels.instance $labels.service_instance_id }}{{ with $labels.worker }} ({{ . }}){{ end }} uses {{ humanizePercentage $values.A.Value }} of its container's memory limit. {{ if or $labels.holder $labels.location }}Top suspect:{{ with $labels.holder }} {{ . }}{{ end }}{{ with $labels.location }} in {{ . }}{{ end }}{{ with $labels.line }}:{{ . }}{{ end }}{{ with $labels.package }} (package {{ . }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=4#heapguardiancontainerpressure
          dashboard_url: http://localhost:3000/d/heap-guardian-process?var-service={{ with $labels.job }}{{ urlquery . }}{{ end }}&var-host={{ with $labels.runs_on }}{{ urlquery . }}{{ end }}&var-instance={{ with $labels.instance }}{{ urlquery . }}{{ end }}{{ with $labels.cluster }}&var-cluster={{ urlquery . }}{{ end }}{{ with $labels.namespace }}&var-namespace={{ urlquery . }}{{ end }}
      - uid: hg-containerpressure-critical
        title: HeapGuardianContainerPressure (critical)
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: |-
                (max by (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) (label_replace(label_replace(min_over_time({__name__=~"heap_guardian[._]container[._]pressure(|_ratio)"}[2m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) >= 0.92
                and max by (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]container[._]pressure(|_ratio)"} offset 2m, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) >= 0.92)
                * on (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) group_left (holder, location, line, package) (
                  topk by (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) (1, max by (cluster, namespace, job, instance, runs_on, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(timestamp({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}) + ({__name__=~"heap_guardian[._]suspect[._]score", rank="1"} > 0) / 1000, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) ^ 0
                  or on (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) max by (cluster, namespace, job, instance, runs_on, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]container[._]pressure(|_ratio)"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) ^ 0
                )
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 0s
        labels:
          severity: critical
        annotations:
          summary: A container is near its memory limit.
          description: "{{ or $labels.job $labels.service_name }} on {{ or $labels.runs_on $labels.instance $labels.service_instance_id }}{{ with $labels.worker }} ({{ . }}){{ end }} uses {{ humanizePercentage $values.A.Value }} of its container's memory limit. {{ if or $labels.holder $labels.location }}Top suspect:{{ with $labels.holder }} {{ . }}{{ end }}{{ with $labels.location }} in {{ . }}{{ end }}{{ with $labels.line }}:{{ . }}{{ end }}{{ with $labels.package }} (package {{ . }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=4#heapguardiancontainerpressure
          dashboard_url: http://localhost:3000/d/heap-guardian-process?var-service={{ with $labels.job }}{{ urlquery . }}{{ end }}&var-host={{ with $labels.runs_on }}{{ urlquery . }}{{ end }}&var-instance={{ with $labels.instance }}{{ urlquery . }}{{ end }}{{ with $labels.cluster }}&var-cluster={{ urlquery . }}{{ end }}{{ with $labels.namespace }}&var-namespace={{ urlquery . }}{{ end }}
      - uid: hg-gcthrashing-warning
        title: HeapGuardianGcThrashing (warning)
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: |-
                ((max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]gc[._]time_share(|_ratio)"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) or 0 * max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="gc-thrashing", severity="warning"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")))
                and max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="gc-thrashing", severity="warning"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0)
                * on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) group_left (holder, location, line, package) (
                  topk by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (1, max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(timestamp({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}) + ({__name__=~"heap_guardian[._]suspect[._]score", rank="1"} > 0) / 1000, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) ^ 0
                  or on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="gc-thrashing", severity="warning"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) ^ 0
                )
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 0s
        labels:
          severity: warning
        annotations:
          summary: A Node.js process spends its time on garbage collection.
          description: "{{ or $labels.job $labels.service_name }} on {{ or $labels.runs_on $labels.instance $labels.service_instance_id }}{{ with $labels.worker }} ({{ . }}){{ end }} spends {{ if gt $values.A.Value 0.0 }}{{ humanizePercentage $values.A.Value }}{{ else }}much{{ end }} of its time in garbage collection. {{ if or $labels.holder $labels.location }}Top suspect:{{ with $labels.holder }} {{ . }}{{ end }}{{ with $labels.location }} in {{ . }}{{ end }}{{ with $labels.line }}:{{ . }}{{ end }}{{ with $labels.package }} (package {{ . }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=5#heapguardiangcthrashing
          dashboard_url: http://localhost:3000/d/heap-guardian-process?var-service={{ with $labels.job }}{{ urlquery . }}{{ end }}&var-host={{ with $labels.runs_on }}{{ urlquery . }}{{ end }}&var-instance={{ with $labels.instance }}{{ urlquery . }}{{ end }}{{ with $labels.cluster }}&var-cluster={{ urlquery . }}{{ end }}{{ with $labels.namespace }}&var-namespace={{ urlquery . }}{{ end }}
      - uid: hg-gcthrashing-critical
        title: HeapGuardianGcThrashing (critical)
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: |-
                ((max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]gc[._]time_share(|_ratio)"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) or 0 * max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="gc-thrashing", severity="critical"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")))
                and max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="gc-thrashing", severity="critical"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) > 0)
                * on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) group_left (holder, location, line, package) (
                  topk by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (1, max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(timestamp({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}) + ({__name__=~"heap_guardian[._]suspect[._]score", rank="1"} > 0) / 1000, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) ^ 0
                  or on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]alerts[._]active", kind="gc-thrashing", severity="critical"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) ^ 0
                )
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 0s
        labels:
          severity: critical
        annotations:
          summary: A Node.js process spends its time on garbage collection.
          description: "{{ or $labels.job $labels.service_name }} on {{ or $labels.runs_on $labels.instance $labels.service_instance_id }}{{ with $labels.worker }} ({{ . }}){{ end }} spends {{ if gt $values.A.Value 0.0 }}{{ humanizePercentage $values.A.Value }}{{ else }}much{{ end }} of its time in garbage collection. {{ if or $labels.holder $labels.location }}Top suspect:{{ with $labels.holder }} {{ . }}{{ end }}{{ with $labels.location }} in {{ . }}{{ end }}{{ with $labels.line }}:{{ . }}{{ end }}{{ with $labels.package }} (package {{ . }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=5#heapguardiangcthrashing
          dashboard_url: http://localhost:3000/d/heap-guardian-process?var-service={{ with $labels.job }}{{ urlquery . }}{{ end }}&var-host={{ with $labels.runs_on }}{{ urlquery . }}{{ end }}&var-instance={{ with $labels.instance }}{{ urlquery . }}{{ end }}{{ with $labels.cluster }}&var-cluster={{ urlquery . }}{{ end }}{{ with $labels.namespace }}&var-namespace={{ urlquery . }}{{ end }}
      - uid: hg-instancevanished-critical
        title: HeapGuardianInstanceVanished
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: |-
                (((
                  max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace((last_over_time({__name__=~"heap_guardian[._]heap[._]pressure(|_ratio)"}[15m]) >= 0.85
                  or last_over_time({__name__=~"heap_guardian[._]container[._]pressure(|_ratio)"}[15m]) >= 0.92
                  or last_over_time({__name__=~"heap_guardian[._]alerts[._]active", kind="pressure", severity="critical"}[15m]) > 0) unless on (collector, pod) max by (collector, pod) (up{job=~".*otel-collector"}) == 0, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))
                  or max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace((last_over_time({__name__=~"heap_guardian[._]memory[._]time_to_exhaustion(|_seconds)"}[15m])) unless on (collector, pod) max by (collector, pod) (up{job=~".*otel-collector"}) == 0, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) < 300
                  unless max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace((last_over_time({__name__=~"heap_guardian[._]alerts[._]active", kind="leak"}[15m])) unless on (collector, pod) max by (collector, pod) (up{job=~".*otel-collector"}) == 0, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) == 0
                )
                unless max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]self[._]intervals(|_total)|heap_guardian[._]heap[._]pressure(|_ratio)|heap_guardian[._]container[._]pressure(|_ratio)|heap_guardian[._]memory[._]time_to_exhaustion(|_seconds)|heap_guardian[._]alerts[._]active", kind=~"|pressure", severity=~"|critical"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")))
                or max_over_time((
                (
                  max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(last_over_time({__name__=~"heap_guardian[._]heap[._]pressure(|_ratio)"}[5m] offset 1m) >= 0.85
                  or last_over_time({__name__=~"heap_guardian[._]container[._]pressure(|_ratio)"}[5m] offset 1m) >= 0.92
                  or last_over_time({__name__=~"heap_guardian[._]alerts[._]active", kind="pressure", severity="critical"}[5m] offset 1m) > 0, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))
                  or max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(last_over_time({__name__=~"heap_guardian[._]memory[._]time_to_exhaustion(|_seconds)"}[5m] offset 1m), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) < 300
                  unless max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(last_over_time({__name__=~"heap_guardian[._]alerts[._]active", kind="leak"}[5m] offset 1m), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) == 0
                )
                and max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]self[._]intervals(|_total)"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) < max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(last_over_time({__name__=~"heap_guardian[._]self[._]intervals(|_total)"}[5m] offset 1m), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))
                )[15m:1m]))
                * on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) group_left (holder, location, line, package) (
                  topk by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (1, (max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(last_over_time({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}[1m]) > 0, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) / 1000 + time() or max_over_time((max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(last_over_time({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}[1m]) > 0, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) / 1000 + time())[20m:1m]))) ^ 0
                  or on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(last_over_time({__name__=~"heap_guardian[._]self[._]intervals(|_total)|heap_guardian[._]heap[._]pressure(|_ratio)|heap_guardian[._]container[._]pressure(|_ratio)|heap_guardian[._]memory[._]time_to_exhaustion(|_seconds)|heap_guardian[._]alerts[._]active", kind=~"|pressure", severity=~"|critical"}[15m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) ^ 0
                )
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: A Node.js process was probably killed for lack of memory.
          description: "{{ or $labels.job $labels.service_name }} on {{ or $labels.runs_on $labels.instance $labels.service_instance_id }}{{ with $labels.worker }} ({{ . }}){{ end }} vanished or restarted while nearly out of memory: a likely OOM kill. {{ if or $labels.holder $labels.location }}Top suspect:{{ with $labels.holder }} {{ . }}{{ end }}{{ with $labels.location }} in {{ . }}{{ end }}{{ with $labels.line }}:{{ . }}{{ end }}{{ with $labels.package }} (package {{ . }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=6#heapguardianinstancevanished
          dashboard_url: http://localhost:3000/d/heap-guardian-process?var-service={{ with $labels.job }}{{ urlquery . }}{{ end }}&var-host={{ with $labels.runs_on }}{{ urlquery . }}{{ end }}&var-instance={{ with $labels.instance }}{{ urlquery . }}{{ end }}{{ with $labels.cluster }}&var-cluster={{ urlquery . }}{{ end }}{{ with $labels.namespace }}&var-namespace={{ urlquery . }}{{ end }}
      - uid: hg-failing-warning
        title: HeapGuardianFailing
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: |-
                (max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(increase({__name__=~"heap_guardian[._]self[._]errors(|_total)"}[10m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) >= 3
                or (max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(changes({__name__=~"heap_guardian[._]self[._]intervals(|_total)"}[10m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) == 0 and max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]self[._]intervals(|_total)"} offset 10m, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) and max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace(last_over_time({__name__=~"heap_guardian[._]self[._]intervals(|_total)"}[2m]), "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))))
                * on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) group_left (holder, location, line, package) (
                  topk by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (1, max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id, holder, location, line, package) (label_replace(label_replace(timestamp({__name__=~"heap_guardian[._]suspect[._]score", rank="1"}) + ({__name__=~"heap_guardian[._]suspect[._]score", rank="1"} > 0) / 1000, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)"))) ^ 0
                  or on (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) max by (cluster, namespace, job, instance, runs_on, worker, service_name, service_instance_id) (label_replace(label_replace({__name__=~"heap_guardian[._]self[._]intervals(|_total)|heap_guardian[._]self[._]errors(|_total)"}, "service_name", "$1", "service.name", "(.+)"), "service_instance_id", "$1", "service.instance.id", "(.+)")) ^ 0
                )
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 0s
        labels:
          severity: warning
        annotations:
          summary: Heap Guardian is failing, so a leak could go unseen.
          description: Heap Guardian in {{ or $labels.job $labels.service_name }} on {{ or $labels.runs_on $labels.instance $labels.service_instance_id }}{{ with $labels.worker }} ({{ . }}){{ end }} {{ if gt $values.A.Value 0.0 }}had {{ printf "%.0f" $values.A.Value }} errors in{{ else }}has taken no sample for{{ end }} 10 minutes. {{ if or $labels.holder $labels.location }}Top suspect:{{ with $labels.holder }} {{ . }}{{ end }}{{ with $labels.location }} in {{ . }}{{ end }}{{ with $labels.line }}:{{ . }}{{ end }}{{ with $labels.package }} (package {{ . }}){{ end }}.{{ else }}No suspect has been named.{{ end }}
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=7#heapguardianfailing
          dashboard_url: http://localhost:3000/d/heap-guardian-process?var-service={{ with $labels.job }}{{ urlquery . }}{{ end }}&var-host={{ with $labels.runs_on }}{{ urlquery . }}{{ end }}&var-instance={{ with $labels.instance }}{{ urlquery . }}{{ end }}{{ with $labels.cluster }}&var-cluster={{ urlquery . }}{{ end }}{{ with $labels.namespace }}&var-namespace={{ urlquery . }}{{ end }}
      - uid: hg-collectordown-warning
        title: HeapGuardianCollectorDown
        condition: B
        data:
          - refId: A
            datasourceUid: prometheus
            relativeTimeRange:
              from: 600
              to: 0
            model:
              refId: A
              expr: up{job=~".*otel-collector"} == 0
              instant: true
              range: false
          - refId: B
            datasourceUid: __expr__
            relativeTimeRange:
              from: 0
              to: 0
            model:
              refId: B
              type: math
              expression: is_number($A)
        noDataState: OK
        execErrState: Error
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: The Collector is down, so no memory alert can fire.
          description: Prometheus cannot scrape {{ $labels.job }} on {{ or $labels.pod $labels.instance }}. The processes that send to it are not being watched.
          runbook_url: http://localhost:3000/d/heap-guardian-runbook?viewPanel=8#heapguardiancollectordown
          dashboard_url: http://localhost:3000/d/heap-guardian-fleet
