# Bare records and a bare array, with the cursor in headers. An update is a JSON Patch, broken rules are 422, the
# idempotency header has a name of its own, and the paths start with /bare as the provider's name does.
openapi: 3.0.1
info: {title: Bare, version: "1"}
paths:
  /bare/payers.json:
    post:
      parameters:
        - {name: Bare-Request-Id, in: header, schema: {type: string}}
        - {name: Bare-Author, in: header, required: true, schema: {type: string}}
      requestBody: {required: true, content: {application/json: {schema: {$ref: "#/components/schemas/Payer"}}}}
      responses:
        201: &payer {description: A payer, content: {application/json: {schema: {$ref: "#/components/schemas/Payer"}}}}
        422:
          description: Refused
          content:
            application/json:
              schema: {properties: {errors: {properties: {code: {type: string}, message: {type: string}, parameter: {type: string}}}}}
    get:
      parameters:
        - {name: per_page, in: query, schema: {type: integer}}
        - {name: after_cursor, in: query, schema: {type: string}}
      responses:
        200:
          description: A page
          headers: {X-After-Cursor: {schema: {type: string}}, X-Total-Count: {schema: {type: integer}}, Link: {schema: {type: string}}}
          content: {application/json: {schema: {type: array, items: {$ref: "#/components/schemas/Payer"}}}}
  /bare/payers/{payerId}.json:
    parameters: [{name: payerId, in: path, required: true, schema: {type: string}}]
    get: {responses: {200: *payer}}
    patch:
      requestBody: {content: {application/json-patch+json: {schema: {type: array, items: {type: object}}}}}
      responses: {204: {description: Changed}}
    delete: {responses: {204: {description: Gone}}}
components:
  securitySchemes:
    basic: {type: http, scheme: basic}
  schemas:
    Payer:
      required: [payerId, name]
      additionalProperties: false
      properties:
        payerId: {type: string, format: uuid, readOnly: true}
        name: {type: string, minLength: 1}
        rate: {type: number, minimum: 0, exclusiveMinimum: true, multipleOf: 0.01}
        tags: {type: array, items: {type: string}, uniqueItems: true}
        password: {type: string, writeOnly: true}
        mode: {type: string}
        sandbox: {type: boolean}
