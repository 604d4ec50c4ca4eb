groups:
  - name: oselia
    rules:
      - record: oselia:errors:ratio5m
        expr: >-
          sum(rate(oselia_http_requests_total{status=~"5..", route!="GET /readyz"}[5m]))
          / sum(rate(oselia_http_requests_total{route!~"GET /(healthz|readyz)"}[5m]))
      - record: oselia:errors:ratio1h
        expr: >-
          sum(rate(oselia_http_requests_total{status=~"5..", route!="GET /readyz"}[1h]))
          / sum(rate(oselia_http_requests_total{route!~"GET /(healthz|readyz)"}[1h]))
      - record: oselia:errors:ratio6h
        expr: >-
          sum(rate(oselia_http_requests_total{status=~"5..", route!="GET /readyz"}[6h]))
          / sum(rate(oselia_http_requests_total{route!~"GET /(healthz|readyz)"}[6h]))

      - alert: OseliaDown
        expr: absent(up{job="oselia"} == 1)
        for: 1m
        labels: { severity: page }
        annotations:
          summary: "No node answers."

      - alert: OseliaErrorBudgetBurningFast
        expr: oselia:errors:ratio1h > 14.4 * 0.001 and oselia:errors:ratio5m > 14.4 * 0.001
        for: 2m
        labels: { severity: page }
        annotations:
          summary: "At this rate of errors, a month's budget for 99.9% lasts two days."

      - alert: OseliaErrorBudgetBurning
        expr: oselia:errors:ratio6h > 3 * 0.001 and oselia:errors:ratio1h > 3 * 0.001
        for: 15m
        labels: { severity: ticket }
        annotations:
          summary: "At this rate of errors, a month's budget for 99.9% lasts ten days."

      - alert: OseliaDatabaseDown
        expr: oselia_health{check=~"database|cluster .*"} == 2
        for: 1m
        labels: { severity: page }
        annotations:
          summary: "{{ $labels.instance }} cannot use its {{ $labels.check }}."

      - alert: OseliaCheckFailing
        expr: oselia_health{check!~"database|cluster .*"} == 2
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "The check of {{ $labels.check }} fails on {{ $labels.instance }}. System, Nodes in the console has the cause."

      - alert: OseliaRunningLow
        expr: oselia_health{check=~"disk|memory|jobs"} == 1
        for: 15m
        labels: { severity: ticket }
        annotations:
          summary: "The check of {{ $labels.check }} warns on {{ $labels.instance }}."

      - alert: OseliaNodeDown
        expr: up{job="oselia"} == 0
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: OseliaNodeDied
        expr: sum(increase(oselia_nodes_died_total[15m])) > 0
        labels: { severity: ticket }
        annotations:
          summary: "A node ended without draining. Its work was taken over."

      - alert: OseliaSlow
        expr: histogram_quantile(0.95, sum by (le) (rate(oselia_http_request_duration_seconds_bucket{route=~"GET /api/.*"}[5m]))) > 1
        for: 10m
        labels: { severity: ticket }
        annotations:
          summary: "One read in twenty takes over a second."

      - alert: OseliaSaturated
        expr: oselia_http_backlog_ratio > 0.5 or oselia_db_waiting > 100
        for: 5m
        labels: { severity: ticket }
        annotations:
          summary: "Requests queue on {{ $labels.instance }}. Add a node, or find the slow query."

      - alert: OseliaJobsAbandoned
        expr: delta(max(oselia_jobs{state="abandoned"})[30m:1m]) > 0
        labels: { severity: ticket }
        annotations:
          summary: "Jobs have used up their attempts. See System, Jobs in the console."
