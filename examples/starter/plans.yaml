# What you sell to tenants. Apply it with: plan apply plans.yaml --tenant platform
# A quota that a plan does not name has no limit.
sign_up: true
plans:
  - key: starter
    name: Starter
    default: true
    limits: { seats: 3, storage: 1 GB, sms: 20, tickets.open: 3 }
  - key: team
    name: Team
    currency: USD
    seat_price: { month: 800, year: 8000 }
    trial_days: 14
    limits: { storage: 100 GB, sms: 500 }
  # The demo's tenants start on this one. It is not on sale.
  - key: business
    name: Business
    hidden: true
