# OpenAPI 3.1 in the HAL style. A create answers with Location alone, a list is under _embedded and pages by offset
# and by link, a record is one of several kinds, cards are made under their payer, and keys come from OAuth2.
openapi: 3.1.0
info: {title: Linked, version: "1"}
servers: [{url: "https://linked.example"}]
security: [{oauth: []}]
paths:
  /payers:
    post:
      requestBody: {content: {application/hal+json: {schema: {$ref: "#/components/schemas/Payer"}}}}
      responses:
        201: {$ref: "#/components/responses/Made"}
        400:
          description: Refused
          content: {application/hal+json: {schema: {properties: {code: {type: string}, message: {type: string}}}}}
    get:
      parameters:
        - {name: limit, in: query, schema: {type: integer}}
        - {name: offset, in: query, schema: {type: integer}}
        - {name: search, in: query, schema: {type: string}}
      responses:
        200:
          description: A page
          content:
            application/hal+json:
              schema:
                properties:
                  _links: {$ref: "#/components/schemas/Links"}
                  _embedded: {properties: {payers: {type: array, items: {$ref: "#/components/schemas/Payer"}}}}
                  total: {type: integer}
  /payers/{id}:
    get: {parameters: [&id {name: id, in: path, required: true, schema: {type: string}}], responses: {200: &payer {description: A payer, content: {application/hal+json: {schema: {$ref: "#/components/schemas/Payer"}}}}}}
    post:
      parameters: [*id]
      requestBody: {content: {application/hal+json: {schema: {properties: {name: {type: string}}}}}}
      responses: {200: *payer}
    delete: {parameters: [*id], responses: {200: *payer}}
  /payers/{id}/cards:
    parameters: [*id]
    post:
      requestBody:
        content: {application/json: {schema: {properties: {number: {type: string}, label: {type: string}}}}}
      responses: {201: {$ref: "#/components/responses/Made"}}
    get:
      responses:
        200:
          description: Its cards
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Card"}}}}
  /cards/{id}:
    get:
      parameters: [*id]
      responses: {200: {description: A card, content: {application/json: {schema: {$ref: "#/components/schemas/Card"}}}}}
components:
  securitySchemes:
    oauth: {type: oauth2, flows: {clientCredentials: {tokenUrl: /oauth/token, scopes: {}}}}
  responses:
    Made: {description: Made, headers: {Location: {schema: {type: string}}}}
  schemas:
    Links: {readOnly: true, additionalProperties: {properties: {href: {type: string}}}}
    Card:
      required: [id, last4]
      properties: {id: {type: string}, payer_id: {type: string}, last4: {type: string}, label: {type: [string, "null"]}}
    Payer:
      oneOf: [{$ref: "#/components/schemas/Person"}, {$ref: "#/components/schemas/Firm"}]
      required: [id, kind]
      properties:
        _links: {$ref: "#/components/schemas/Links"}
        id: {type: string, format: uuid, readOnly: true}
        name: {type: string, nullable: true}
    Person:
      allOf: [{$ref: "#/components/schemas/Payer"}, {properties: {kind: {const: person}}}]
    Firm:
      allOf:
        - $ref: "#/components/schemas/Payer"
        - {required: [vat], properties: {kind: {const: firm}, vat: {type: string, pattern: "^[A-Z]{2}\\d{9}$"}}}
