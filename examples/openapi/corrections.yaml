specs:
  acme:
    resources:
      customers:
        unique: [email, external_id]
        immutable: [email, phone, external_id]
        idempotency: required
    error:
      body: {code: "{{code}}", message: "{{message}}", request_id: "{{request_id}}", statusCode: "{{status}}"}
      codes: {409: customer_already_exists}
accounts:
  alice:
    acme:
      customers:
        - {id: cus_seeded, email: seeded@example.com}
