# A singular collection, with its records under data and pages by number. The path takes a code that stands beside
# an integer id, a create returns less than a retrieve, two headers make up the key, and errors are not declared.
openapi: 3.0.0
info: {title: Enveloped, version: "1"}
security: [{secret: [], client: []}]
paths:
  /payer:
    post:
      requestBody:
        content:
          application/json: {schema: &details {required: [name], properties: {name: {type: string}, age: {type: integer}}}}
      responses:
        200:
          description: Made
          content:
            application/json:
              schema:
                required: [status, data]
                properties:
                  status: {type: boolean}
                  data: {properties: {id: {type: integer}, payer_code: {type: string}}}
    get:
      parameters:
        - {name: perPage, in: query, schema: {type: integer}}
        - {name: page, in: query, schema: {type: integer}}
        - {name: from, in: query, schema: {type: string, format: date-time}}
        - {name: min_age, in: query, schema: {type: integer}}
        - {name: with_totals, in: query, schema: {type: boolean}}
      responses:
        200:
          description: A page
          content:
            application/json:
              schema:
                properties:
                  status: {type: boolean}
                  data: {type: array, items: {$ref: "#/components/schemas/Payer"}}
                  meta: {properties: {total: {type: integer}, page: {type: integer}, pageCount: {type: integer}}}
  /payer/{code}:
    parameters: [{name: code, in: path, required: true, schema: {type: string}, example: PAY_k2m9x7q1w8f3}]
    get:
      responses:
        200: &payer
          description: A payer
          content:
            application/json:
              schema: {properties: {status: {type: boolean}, data: {$ref: "#/components/schemas/Payer"}}}
    put: {requestBody: {content: {application/json: {schema: *details}}}, responses: {200: *payer}}
  /settings:
    get: {responses: {200: &settings {description: Settings, content: {application/json: {schema: {$ref: "#/components/schemas/Settings"}}}}}}
    put:
      requestBody: {content: {application/json: {schema: {$ref: "#/components/schemas/Settings"}}}}
      responses: {200: *settings}
  /banks:
    get:
      parameters: [{name: cursor, in: query, schema: {type: string}}]
      responses:
        200:
          description: Banks
          content: {application/json: {example: {data: [{name: First}], has_more: true, next_cursor: abc}}}
components:
  securitySchemes:
    secret: {type: apiKey, in: header, name: Client-Secret}
    client: {type: apiKey, in: header, name: Client-Name}
  schemas:
    Settings: {properties: {timeout: {type: integer, default: 30}}}
    Payer:
      required: [id, payer_code, name, createdAt]
      properties:
        id: {type: integer}
        payer_code: {type: string}
        name: {type: string}
        age: {type: integer}
        createdAt: {type: string}
