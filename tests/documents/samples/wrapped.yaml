# Swagger 2.0 with a base path. A record is under its own name, in requests too, and errors have room in every
# success. The cursor is opaque, the idempotency key is in the body, and a raw key is in Authorization.
swagger: "2.0"
info: {title: Wrapped, version: 2021-02-30}
host: wrapped.example
basePath: /v2/
securityDefinitions:
  key: {type: apiKey, in: header, name: Authorization}
paths:
  /payers:
    post:
      parameters:
        - in: body
          name: body
          required: true
          schema: {properties: {idempotency_key: {type: string}, payer: {$ref: "#/definitions/Payer"}}}
      responses: {200: {$ref: "#/responses/Payer"}}
  /payers/pagination:
    get:
      parameters:
        - {name: limit, in: query, type: integer}
        - {name: cursor, in: query, type: string}
        - {name: tiers, in: query, type: array, items: {type: string, enum: [gold, plain]}}
        - {name: sort_order, in: query, type: string, enum: [ASC, DESC]}
      responses:
        200:
          description: A page
          schema:
            properties:
              errors: {$ref: "#/definitions/Errors"}
              payers: {type: array, items: {$ref: "#/definitions/Payer"}}
              cursor: {type: string}
  /payers/{payer_token}:
    parameters: [{name: payer_token, in: path, required: true, type: string}]
    get: {responses: {200: {$ref: "#/responses/Payer"}}}
    put:
      parameters: [{in: body, name: body, schema: {properties: {payer: {$ref: "#/definitions/Payer"}}}}]
      responses: {204: {description: Changed}}
    delete:
      responses: {200: {description: Gone, schema: {properties: {errors: {$ref: "#/definitions/Errors"}}}}}
responses:
  Payer:
    description: A payer
    schema: {properties: {errors: {$ref: "#/definitions/Errors"}, payer: {$ref: "#/definitions/Payer"}}}
definitions:
  Errors:
    type: array
    items:
      properties:
        code: {type: string, enum: [BAD_REQUEST, NOT_FOUND, UNAUTHORIZED, IDEMPOTENCY_KEY_REUSED, CARD_DECLINED]}
        detail: {type: string}
        field: {type: string}
  Payer:
    properties:
      token: {type: string, readOnly: true, pattern: "^P-[A-Z]{12}$"}
      name: {type: string}
      tier: {type: string, enum: [gold, plain], default: plain}
      version: {type: integer, readOnly: true}
      updated_at: {type: string, readOnly: true}
