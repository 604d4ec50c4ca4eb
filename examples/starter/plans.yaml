# What you sell to tenants. Apply it with: plan apply plans.yaml --tenant platform
sign_up: true
plans:
  - key: starter
    name: Starter
    default: true
    limits:
      seats: 3
      tickets.open: 3
  - key: team
    name: Team
    currency: USD
    seat_price: { month: 800, year: 8000 }
    trial_days: 14
