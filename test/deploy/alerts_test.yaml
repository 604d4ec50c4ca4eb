rule_files: [../../deploy/monitoring/alerts.yaml]

tests:
  - name: a healthy node raises nothing
    interval: 1m
    input_series:
      - { series: 'up{job="oselia", instance="a"}', values: 1x60 }
      - { series: 'oselia_health{check="database", instance="a"}', values: 0x60 }
      - { series: 'oselia_health{check="backup-url", instance="a"}', values: 1x60 }
      - { series: 'oselia_http_requests_total{route="GET /api/v1/me", status="200"}', values: 0+10000x60 }
      - { series: 'oselia_http_requests_total{route="GET /api/v1/me", status="503"}', values: 0+5x60 }
      - { series: 'oselia_http_requests_total{route="GET /readyz", status="503"}', values: 0+1000x60 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 60m, exp_samples: [] }

  - name: each fault raises its alert
    interval: 1m
    input_series:
      - { series: 'up{job="oselia", instance="a"}', values: 0x60 }
      - { series: 'oselia_health{check="database", instance="a"}', values: 2x60 }
      - { series: 'oselia_health{check="redis", instance="a"}', values: 2x60 }
      - { series: 'oselia_health{check="disk", instance="a"}', values: 1x60 }
      - { series: 'oselia_http_requests_total{route="GET /api/v1/me", status="200"}', values: 0+980x60 }
      - { series: 'oselia_http_requests_total{route="GET /api/v1/me", status="503"}', values: 0+20x60 }
      - { series: 'oselia_http_request_duration_seconds_bucket{route="GET /api/v1/me", le="1"}', values: 0+90x60 }
      - { series: 'oselia_http_request_duration_seconds_bucket{route="GET /api/v1/me", le="10"}', values: 0+100x60 }
      - { series: 'oselia_http_request_duration_seconds_bucket{route="GET /api/v1/me", le="+Inf"}', values: 0+100x60 }
      - { series: 'oselia_db_waiting{instance="a"}', values: 500x60 }
      - { series: 'oselia_nodes_died_total{instance="a"}', values: 0x55 1x5 }
      - { series: 'oselia_jobs{state="abandoned", instance="a"}', values: 3x50 4x10 }
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 60m
        exp_samples:
          - { labels: '{alertname="OseliaDown"}', value: 1 }
          - { labels: '{alertname="OseliaErrorBudgetBurningFast"}', value: 1 }
          - { labels: '{alertname="OseliaErrorBudgetBurning"}', value: 1 }
          - { labels: '{alertname="OseliaDatabaseDown"}', value: 1 }
          - { labels: '{alertname="OseliaCheckFailing"}', value: 1 }
          - { labels: '{alertname="OseliaRunningLow"}', value: 1 }
          - { labels: '{alertname="OseliaNodeDown"}', value: 1 }
          - { labels: '{alertname="OseliaNodeDied"}', value: 1 }
          - { labels: '{alertname="OseliaSlow"}', value: 1 }
          - { labels: '{alertname="OseliaSaturated"}', value: 1 }
          - { labels: '{alertname="OseliaJobsAbandoned"}', value: 1 }
