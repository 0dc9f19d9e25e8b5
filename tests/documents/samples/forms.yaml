# Bracketed forms and a templated server. Items are wrapped one by one, the offset is an opaque string, the client may
# choose the id, a delete is a POST that leaves a tombstone, and the schemas refer to each other in a circle.
openapi: 3.1.0
info: {title: Forms, version: "1"}
servers: [{url: "https://{site}.forms.example/api/{version}", variables: {site: {default: demo}, version: {default: v1}}}]
security: [{key: []}]
paths:
  /payers:
    post:
      requestBody: &details
        content:
          application/x-www-form-urlencoded:
            schema:
              properties:
                id: {type: string}
                name: {type: string}
                balance: {type: integer}
                exempt: {type: boolean}
                locales: {type: array, items: {type: string}}
                metadata: {anyOf: [{additionalProperties: {type: string}}, {type: string, enum: [""]}]}
      responses:
        200: &payer {description: A payer, content: {application/json: {schema: {$ref: "#/components/schemas/Payer"}}}}
        default:
          description: Refused
          content:
            application/json:
              schema:
                properties:
                  error:
                    properties:
                      type: {type: string, enum: [api_error, card_error, idempotency_error, invalid_request_error]}
                      code: {type: string}
                      message: {type: string}
                      param: {type: string}
    get:
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: offset, in: query, schema: {type: string}}
        - {name: balance, in: query, style: deepObject, schema: {properties: {gte: {type: integer}, lt: {type: integer}}}}
        - {name: metadata, in: query, style: deepObject, schema: {type: object}}
      responses:
        200:
          description: A page
          content:
            application/json:
              schema:
                properties:
                  list: {type: array, items: {properties: {payer: {$ref: "#/components/schemas/Payer"}}}}
                  next_offset: {type: string}
  /payers/{payer}:
    parameters: &payer_id [{name: payer, in: path, required: true, schema: {type: string}}]
    get:
      responses:
        200:
          description: A payer
          content: {application/json: {schema: {anyOf: [{$ref: "#/components/schemas/Payer"}, {$ref: "#/components/schemas/Gone"}]}}}
    post: {requestBody: *details, responses: {200: *payer}}
  /payers/{payer}/delete:
    parameters: *payer_id
    post: {responses: {200: {description: Gone, content: {application/json: {schema: {$ref: "#/components/schemas/Gone"}}}}}}
  /payers/{payer}/block:
    parameters: *payer_id
    post: {responses: {200: *payer}}
  /charges:
    post:
      requestBody:
        content:
          application/x-www-form-urlencoded:
            schema: {required: [amount], properties: {amount: {type: integer}, payer: {type: string}}}
      responses: {200: &charge {description: A charge, content: {application/json: {schema: {$ref: "#/components/schemas/Charge"}}}}}
  /charges/{charge}:
    get: {parameters: [{name: charge, in: path, required: true, schema: {type: string}}], responses: {200: *charge}}
components:
  securitySchemes:
    key: {type: http, scheme: bearer}
  schemas:
    Gone: {required: [id, deleted], properties: {id: {type: string}, deleted: {type: boolean, enum: [true]}}}
    Payer:
      required: [id, object, created, livemode, last_charge]
      properties:
        id: {type: string}
        object: {type: string, enum: [payer]}
        created: {type: integer, format: unix-time}
        livemode: {type: boolean}
        name: {type: string, nullable: true}
        balance: {type: integer}
        exempt: {type: boolean}
        locales: {type: array, items: {type: string}}
        metadata: {additionalProperties: {type: string}}
        last_charge: {anyOf: [{$ref: "#/components/schemas/Charge"}, {type: "null"}]}
    Charge:
      required: [id, amount, payer, status]
      properties:
        id: {type: string}
        amount: {type: integer}
        status: {type: string, enum: [canceled, pending, paid]}
        payer: {anyOf: [{$ref: "#/components/schemas/Payer"}, {type: string}]}
