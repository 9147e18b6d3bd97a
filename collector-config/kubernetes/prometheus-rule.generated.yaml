# Generated from collector-config/src by "npm run generate". Do not edit.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: heap-guardian
  labels:
    app.kubernetes.io/name: heap-guardian
spec:
  groups:
    - name: heap-guardian
      rules:
        - alert: HeapGuardianLeak
          expr: |-
            (sum by (cluster, namespace, job, instance, worker) (max by (cluster, namespace, job, instance, worker, resource) ({__name__=~"heap_guardian_memory_growth_rate_bytes_per_second|heap_guardian_memory_growth_rate"}))
            and max by (cluster, namespace, job, instance, worker) (heap_guardian_alerts_active{kind="leak"}) > 0
            unless (
              max by (cluster, namespace, job, instance, worker) (heap_guardian_self_investigating) > 0
              unless on (cluster, namespace, job, instance, worker) heap_guardian_suspect_score{rank="1"} > 0
              unless on (cluster, namespace, job, instance, worker) heap_guardian_alerts_active{kind="leak"} offset 5m > 0
            ))
            * on (cluster, namespace, job, instance, worker) group_left (holder, location, package) (
              group by (cluster, namespace, job, instance, worker, holder, location, package) (topk by (cluster, namespace, job, instance, worker) (1, heap_guardian_suspect_score{rank="1"} > 0))
              or on (cluster, namespace, job, instance, worker) group by (cluster, namespace, job, instance, worker) (heap_guardian_self_intervals_total)
            )
          labels:
            severity: warning
          annotations:
            summary: A Node.js process is leaking.
            description: "{{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }} is leaking{{ if gt $value 0.0 }} {{ humanize $value }}B/s{{ end }}. {{ if or $labels.holder $labels.location }}Top suspect:{{ if $labels.holder }} {{ $labels.holder }}{{ end }}{{ if $labels.location }} in {{ $labels.location }}{{ end }}{{ if $labels.package }} (package {{ $labels.package }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
            runbook_url: docs/runbook.md#heapguardianleak
        - alert: HeapGuardianExhaustionSoon
          expr: |-
            (min by (cluster, namespace, job, instance, worker) (min_over_time({__name__=~"heap_guardian_memory_time_to_exhaustion_seconds|heap_guardian_memory_time_to_exhaustion"}[5m])) < 3600
            and max by (cluster, namespace, job, instance, worker) (heap_guardian_alerts_active{kind="leak"}) > 0
            unless (
              min by (cluster, namespace, job, instance, worker) (min_over_time({__name__=~"heap_guardian_memory_time_to_exhaustion_seconds|heap_guardian_memory_time_to_exhaustion"}[5m])) > 900
              and max by (cluster, namespace, job, instance, worker) (heap_guardian_self_investigating) > 0
              unless on (cluster, namespace, job, instance, worker) heap_guardian_suspect_score{rank="1"} > 0
              unless on (cluster, namespace, job, instance, worker) heap_guardian_alerts_active{kind="leak"} offset 5m > 0
            ))
            * on (cluster, namespace, job, instance, worker) group_left (holder, location, package) (
              group by (cluster, namespace, job, instance, worker, holder, location, package) (topk by (cluster, namespace, job, instance, worker) (1, heap_guardian_suspect_score{rank="1"} > 0))
              or on (cluster, namespace, job, instance, worker) group by (cluster, namespace, job, instance, worker) (heap_guardian_self_intervals_total)
            )
          labels:
            severity: critical
          annotations:
            summary: A leaking Node.js process will soon run out of memory.
            description: "{{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }} will run out of memory in about {{ humanizeDuration $value }}. {{ if or $labels.holder $labels.location }}Top suspect:{{ if $labels.holder }} {{ $labels.holder }}{{ end }}{{ if $labels.location }} in {{ $labels.location }}{{ end }}{{ if $labels.package }} (package {{ $labels.package }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
            runbook_url: docs/runbook.md#heapguardianexhaustionsoon
        - alert: HeapGuardianHeapPressure
          expr: |-
            (max by (cluster, namespace, job, instance, worker) (min_over_time({__name__=~"heap_guardian_heap_pressure_ratio|heap_guardian_heap_pressure"}[2m])) >= 0.75)
            * on (cluster, namespace, job, instance, worker) group_left (holder, location, package) (
              group by (cluster, namespace, job, instance, worker, holder, location, package) (topk by (cluster, namespace, job, instance, worker) (1, heap_guardian_suspect_score{rank="1"} > 0))
              or on (cluster, namespace, job, instance, worker) group by (cluster, namespace, job, instance, worker) (heap_guardian_self_intervals_total)
            )
          labels:
            severity: warning
          annotations:
            summary: A Node.js heap is nearly full.
            description: "{{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }} still fills {{ humanizePercentage $value }} of its heap after garbage collection. {{ if or $labels.holder $labels.location }}Top suspect:{{ if $labels.holder }} {{ $labels.holder }}{{ end }}{{ if $labels.location }} in {{ $labels.location }}{{ end }}{{ if $labels.package }} (package {{ $labels.package }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
            runbook_url: docs/runbook.md#heapguardianheappressure
        - alert: HeapGuardianHeapPressure
          expr: |-
            (max by (cluster, namespace, job, instance, worker) (min_over_time({__name__=~"heap_guardian_heap_pressure_ratio|heap_guardian_heap_pressure"}[2m])) >= 0.85)
            * on (cluster, namespace, job, instance, worker) group_left (holder, location, package) (
              group by (cluster, namespace, job, instance, worker, holder, location, package) (topk by (cluster, namespace, job, instance, worker) (1, heap_guardian_suspect_score{rank="1"} > 0))
              or on (cluster, namespace, job, instance, worker) group by (cluster, namespace, job, instance, worker) (heap_guardian_self_intervals_total)
            )
          labels:
            severity: critical
          annotations:
            summary: A Node.js heap is nearly full.
            description: "{{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }} still fills {{ humanizePercentage $value }} of its heap after garbage collection. {{ if or $labels.holder $labels.location }}Top suspect:{{ if $labels.holder }} {{ $labels.holder }}{{ end }}{{ if $labels.location }} in {{ $labels.location }}{{ end }}{{ if $labels.package }} (package {{ $labels.package }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
            runbook_url: docs/runbook.md#heapguardianheappressure
        - alert: HeapGuardianContainerPressure
          expr: |-
            (max by (cluster, namespace, job, instance) (min_over_time({__name__=~"heap_guardian_container_pressure_ratio|heap_guardian_container_pressure"}[2m])) >= 0.85)
            * on (cluster, namespace, job, instance) group_left (holder, location, package) (
              group by (cluster, namespace, job, instance, holder, location, package) (topk by (cluster, namespace, job, instance) (1, heap_guardian_suspect_score{rank="1"} > 0))
              or on (cluster, namespace, job, instance) group by (cluster, namespace, job, instance) (heap_guardian_self_intervals_total)
            )
          labels:
            severity: warning
          annotations:
            summary: A container is near its memory limit.
            description: "{{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }} uses {{ humanizePercentage $value }} of its container's memory limit. {{ if or $labels.holder $labels.location }}Top suspect:{{ if $labels.holder }} {{ $labels.holder }}{{ end }}{{ if $labels.location }} in {{ $labels.location }}{{ end }}{{ if $labels.package }} (package {{ $labels.package }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
            runbook_url: docs/runbook.md#heapguardiancontainerpressure
        - alert: HeapGuardianContainerPressure
          expr: |-
            (max by (cluster, namespace, job, instance) (min_over_time({__name__=~"heap_guardian_container_pressure_ratio|heap_guardian_container_pressure"}[2m])) >= 0.92)
            * on (cluster, namespace, job, instance) group_left (holder, location, package) (
              group by (cluster, namespace, job, instance, holder, location, package) (topk by (cluster, namespace, job, instance) (1, heap_guardian_suspect_score{rank="1"} > 0))
              or on (cluster, namespace, job, instance) group by (cluster, namespace, job, instance) (heap_guardian_self_intervals_total)
            )
          labels:
            severity: critical
          annotations:
            summary: A container is near its memory limit.
            description: "{{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }} uses {{ humanizePercentage $value }} of its container's memory limit. {{ if or $labels.holder $labels.location }}Top suspect:{{ if $labels.holder }} {{ $labels.holder }}{{ end }}{{ if $labels.location }} in {{ $labels.location }}{{ end }}{{ if $labels.package }} (package {{ $labels.package }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
            runbook_url: docs/runbook.md#heapguardiancontainerpressure
        - alert: HeapGuardianGcThrashing
          expr: |-
            (max by (cluster, namespace, job, instance, worker) ({__name__=~"heap_guardian_gc_time_share_ratio|heap_guardian_gc_time_share"})
            and max by (cluster, namespace, job, instance, worker) (heap_guardian_alerts_active{kind="gc-thrashing", severity="warning"}) > 0)
            * on (cluster, namespace, job, instance, worker) group_left (holder, location, package) (
              group by (cluster, namespace, job, instance, worker, holder, location, package) (topk by (cluster, namespace, job, instance, worker) (1, heap_guardian_suspect_score{rank="1"} > 0))
              or on (cluster, namespace, job, instance, worker) group by (cluster, namespace, job, instance, worker) (heap_guardian_self_intervals_total)
            )
          labels:
            severity: warning
          annotations:
            summary: A Node.js process spends its time on garbage collection.
            description: "{{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }} spends {{ humanizePercentage $value }} of its time in garbage collection. {{ if or $labels.holder $labels.location }}Top suspect:{{ if $labels.holder }} {{ $labels.holder }}{{ end }}{{ if $labels.location }} in {{ $labels.location }}{{ end }}{{ if $labels.package }} (package {{ $labels.package }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
            runbook_url: docs/runbook.md#heapguardiangcthrashing
        - alert: HeapGuardianGcThrashing
          expr: |-
            (max by (cluster, namespace, job, instance, worker) ({__name__=~"heap_guardian_gc_time_share_ratio|heap_guardian_gc_time_share"})
            and max by (cluster, namespace, job, instance, worker) (heap_guardian_alerts_active{kind="gc-thrashing", severity="critical"}) > 0)
            * on (cluster, namespace, job, instance, worker) group_left (holder, location, package) (
              group by (cluster, namespace, job, instance, worker, holder, location, package) (topk by (cluster, namespace, job, instance, worker) (1, heap_guardian_suspect_score{rank="1"} > 0))
              or on (cluster, namespace, job, instance, worker) group by (cluster, namespace, job, instance, worker) (heap_guardian_self_intervals_total)
            )
          labels:
            severity: critical
          annotations:
            summary: A Node.js process spends its time on garbage collection.
            description: "{{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }} spends {{ humanizePercentage $value }} of its time in garbage collection. {{ if or $labels.holder $labels.location }}Top suspect:{{ if $labels.holder }} {{ $labels.holder }}{{ end }}{{ if $labels.location }} in {{ $labels.location }}{{ end }}{{ if $labels.package }} (package {{ $labels.package }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
            runbook_url: docs/runbook.md#heapguardiangcthrashing
        - alert: HeapGuardianInstanceVanished
          expr: |-
            (((
              max by (cluster, namespace, job, instance, worker) (last_over_time({__name__=~"heap_guardian_heap_pressure_ratio|heap_guardian_heap_pressure"}[15m])) >= 0.85
              or max by (cluster, namespace, job, instance, worker) (last_over_time({__name__=~"heap_guardian_container_pressure_ratio|heap_guardian_container_pressure"}[15m])) >= 0.92
              or max by (cluster, namespace, job, instance, worker) (last_over_time(heap_guardian_alerts_active{kind="pressure", severity="critical"}[15m])) > 0
              or (max by (cluster, namespace, job, instance, worker) (last_over_time({__name__=~"heap_guardian_memory_time_to_exhaustion_seconds|heap_guardian_memory_time_to_exhaustion"}[15m])) < 300 and max by (cluster, namespace, job, instance, worker) (last_over_time(heap_guardian_alerts_active{kind="leak"}[15m])) > 0)
            )
            unless on (cluster, namespace, job, instance, worker) heap_guardian_self_intervals_total
            unless on () up{job=~".*otel-collector"} == 0)
            or max_over_time((
            (
              max by (cluster, namespace, job, instance, worker) (last_over_time({__name__=~"heap_guardian_heap_pressure_ratio|heap_guardian_heap_pressure"}[5m] offset 1m)) >= 0.85
              or max by (cluster, namespace, job, instance, worker) (last_over_time({__name__=~"heap_guardian_container_pressure_ratio|heap_guardian_container_pressure"}[5m] offset 1m)) >= 0.92
              or max by (cluster, namespace, job, instance, worker) (last_over_time(heap_guardian_alerts_active{kind="pressure", severity="critical"}[5m] offset 1m)) > 0
              or (max by (cluster, namespace, job, instance, worker) (last_over_time({__name__=~"heap_guardian_memory_time_to_exhaustion_seconds|heap_guardian_memory_time_to_exhaustion"}[5m] offset 1m)) < 300 and max by (cluster, namespace, job, instance, worker) (last_over_time(heap_guardian_alerts_active{kind="leak"}[5m] offset 1m)) > 0)
            )
            and max by (cluster, namespace, job, instance, worker) (heap_guardian_self_intervals_total) < max by (cluster, namespace, job, instance, worker) (last_over_time(heap_guardian_self_intervals_total[5m] offset 1m))
            )[15m:1m]))
            * on (cluster, namespace, job, instance, worker) group_left (holder, location, package) (
              group by (cluster, namespace, job, instance, worker, holder, location, package) (topk by (cluster, namespace, job, instance, worker) (1, last_over_time(heap_guardian_suspect_score{rank="1"}[20m]) > 0))
              or on (cluster, namespace, job, instance, worker) group by (cluster, namespace, job, instance, worker) (last_over_time(heap_guardian_self_intervals_total[20m]))
            )
          for: 2m
          labels:
            severity: critical
          annotations:
            summary: A Node.js process was probably killed for lack of memory.
            description: "{{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }} vanished or restarted while nearly out of memory: a likely OOM kill. {{ if or $labels.holder $labels.location }}Top suspect:{{ if $labels.holder }} {{ $labels.holder }}{{ end }}{{ if $labels.location }} in {{ $labels.location }}{{ end }}{{ if $labels.package }} (package {{ $labels.package }}){{ end }}.{{ else }}No suspect has been named.{{ end }}"
            runbook_url: docs/runbook.md#heapguardianinstancevanished
        - alert: HeapGuardianFailing
          expr: |-
            (sum by (cluster, namespace, job, instance, worker) (increase(heap_guardian_self_errors_total[10m])) >= 3
            or (max by (cluster, namespace, job, instance, worker) (changes(heap_guardian_self_intervals_total[10m])) == 0 and max by (cluster, namespace, job, instance, worker) (heap_guardian_self_intervals_total offset 10m)))
            * on (cluster, namespace, job, instance, worker) group_left (holder, location, package) (
              group by (cluster, namespace, job, instance, worker, holder, location, package) (topk by (cluster, namespace, job, instance, worker) (1, heap_guardian_suspect_score{rank="1"} > 0))
              or on (cluster, namespace, job, instance, worker) group by (cluster, namespace, job, instance, worker) (heap_guardian_self_intervals_total)
            )
          labels:
            severity: warning
          annotations:
            summary: Heap Guardian is failing, so a leak could go unseen.
            description: Heap Guardian in {{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }} {{ if gt $value 0.0 }}had {{ printf "%.0f" $value }} errors in{{ else }}has taken no sample for{{ end }} 10 minutes. {{ if or $labels.holder $labels.location }}Top suspect:{{ if $labels.holder }} {{ $labels.holder }}{{ end }}{{ if $labels.location }} in {{ $labels.location }}{{ end }}{{ if $labels.package }} (package {{ $labels.package }}){{ end }}.{{ else }}No suspect has been named.{{ end }}
            runbook_url: docs/runbook.md#heapguardianfailing
        - alert: HeapGuardianCollectorDown
          expr: up{job=~".*otel-collector"} == 0
          for: 5m
          labels:
            severity: warning
          annotations:
            summary: The Collector is down, so no memory alert can fire.
            description: Prometheus cannot scrape {{ $labels.job }} on {{ $labels.instance }}{{ if $labels.worker }} ({{ $labels.worker }}){{ end }}. The processes that send to it are not being watched.
            runbook_url: docs/runbook.md#heapguardiancollectordown
