# An example: everything goes to Slack, and what should wake someone also by mail.
global:
  smtp_smarthost: mail.example.com:587
  smtp_from: alerts@example.com
  smtp_auth_username: alerts@example.com
  smtp_auth_password_file: /etc/alertmanager/smtp-password

route:
  receiver: slack
  group_by: [alertname]
  routes:
    - { matchers: ['severity="page"'], receiver: mail, repeat_interval: 30m, continue: true }
    - { receiver: slack }

# With the database down, all else fails too.
inhibit_rules:
  - source_matchers: ['alertname="OseliaDatabaseDown"', 'check="database"']
    target_matchers: ['severity="ticket"']

receivers:
  - name: mail
    email_configs:
      - { to: on-call@example.com, send_resolved: true }
  - name: slack
    slack_configs:
      - api_url_file: /etc/alertmanager/slack-webhook-url
        channel: "#operations"
        send_resolved: true
        text: "{{ range .Alerts }}{{ .Annotations.summary }}\n{{ end }}"
