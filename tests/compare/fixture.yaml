# RECEIVER/ stands for the URL of the tool's webhook receiver.
version: 1
x-shared:
  address: &chicago {line1: 1 Main Street, city: Chicago, postalCode: 60601, country: USA}
  card: &card {name: Malee, last_digits: 4242, expiration_month: "12", expiration_year: 2099}
faults:
  - {path: /account, status: 503, times: 1}
accounts:
  alice:
    keys: [sk_test_alias, sk_test_a1B2c3D4a1B2c3D4a1B2]
    0gate:
      customers:
        - email: ada1@example.com
          external_id: 000123
          phone: +447700900000
          country_code: NO
          metadata: {z: 1.50, a: [-0, 1E5, 007, no, true, ~, 123456789012345678901234567890], "é": "\u00e9"}
          created_at: 2026-01-05 09:30
        - {email: ada2@example.com, sandbox: {deleted: true}}
        - {email: ada1@example.com, sandbox: {mode: live, verification: approved}}
      sessions:
        - {amount: 100.00, currency: EUR, return_url: "https://shop.invalid/done"}
    omise:
      customers:
        - email: malee@example.com
          description: |
            Two lines,
            of text
          created_at: 2026/1/5
          cards: [*card, {<<: *card, last_digits: 0005, brand: American Express}]
    spherepay:
      customers:
        - {type: individual, email: jane@example.com, phone: +14155550123, address: *chicago, sandbox: {verification: pending}}
        - type: business
          email: accounts@example.com
          phone: +14155550103
          addresses: [{<<: *chicago, type: registered}, {<<: *chicago, type: operating}]
          businessInformation: {legalName: Example LLC}
          sandbox: {verification: rejected, reason: Unreadable}
    faults:
      - status=429,times=1,method=DELETE
  bob:
    clock: {set: 2026-03-09T12:01:30Z}
    rate_limit: 1000000/s
    daya:
      customers: [{email: " Chidi@Example.com", created_at: 1767225600, sandbox: {verification: approved}}]
  # These two never use a secret key, and hold one token between them.
  vault:
    omise:
      tokens:
        - &shared {id: tokn_test_shared, card: *card}
        - {id: tokn_test_fixture, card: *card}
  public:
    omise:
      tokens: [*shared]
  hooks:
    webhooks:
      - {provider: omise, url: RECEIVER/200/fixture, secret: c2lnbmluZyBzZWNyZXQ=}
  audited:
  limited: {}
  "*":
    omise:
      customers: [{email: template@example.com, metadata: {n: 5.0}, cards: [*card]}]
    daya:
      customers: [{email: ada3@example.com}]
