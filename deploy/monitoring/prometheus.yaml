rule_files: [alerts.yaml]

alerting:
  alertmanagers:
    - static_configs: [{ targets: ["alertmanager:9093"] }]

scrape_configs:
  - job_name: oselia
    scrape_interval: 15s
    static_configs: [{ targets: ["oselia-1:9090", "oselia-2:9090"] }]
