sign_up: true
payment_instructions: This is a demo. Pay nothing; an operator records the payment under Sales.
plans:
  - key: starter
    name: Starter
    description: For a few people who are trying it out.
    default: true
    limits:
      seats: 3
      storage: 1 GB
      sms: 20
      api_rate: 600
      projects.projects: 3
  - key: team
    name: Team
    description: For a team that works here every day.
    currency: USD
    seat_price: { month: 800, year: 8000 }
    trial_days: 14
    limits:
      seats: 50
      storage: 100 GB
      sms: 500
      api_rate: 6000
  - key: business
    name: Business
    description: For a whole organisation, with no limits.
    currency: USD
    price: { month: 9900, year: 99000 }
    seat_price: { month: 1200, year: 12000 }
    metered: { sms: 5 }
    trial_days: 14
