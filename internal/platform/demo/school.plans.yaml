plans:
  - key: free
    name: Free
    description: To see whether it suits you.
    default: true
    limits:
      tutor.companions: 3
      tutor.minutes: 60
  - key: standard
    name: Standard
    description: For a lesson most days.
    currency: USD
    price: { month: 900, year: 9000 }
    limits:
      tutor.companions: 10
      tutor.minutes: 600
  - key: pro
    name: Pro
    description: As many companions and lessons as you like.
    currency: USD
    price: { month: 1900, year: 19000 }
