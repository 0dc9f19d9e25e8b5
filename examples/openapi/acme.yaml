openapi: 3.0.3
info: {title: Acme Pay, version: "1"}
servers: [{url: "https://api.acme.example/v1"}]
security: [{key: []}]
paths:
  /customers:
    post:
      operationId: createCustomer
      requestBody:
        required: true
        content:
          application/json:
            schema: {allOf: [{$ref: "#/components/schemas/Details"}, {required: [email]}]}
      responses:
        201: {$ref: "#/components/responses/Customer"}
        default: {$ref: "#/components/responses/Error"}
    get:
      operationId: listCustomers
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100, default: 10}}
        - {name: starting_after, in: query, schema: {type: string}}
        - {name: email, in: query, schema: {type: string}}
      responses:
        200:
          description: A page of customers
          content:
            application/json:
              schema:
                required: [data, has_more]
                properties:
                  data: {type: array, items: {$ref: "#/components/schemas/Customer"}}
                  has_more: {type: boolean}
  /customers/{id}:
    parameters: [{name: id, in: path, required: true, schema: {type: string}}]
    get:
      operationId: getCustomer
      responses: {200: {$ref: "#/components/responses/Customer"}}
    patch:
      operationId: updateCustomer
      requestBody:
        content: {application/json: {schema: {$ref: "#/components/schemas/Details"}}}
      responses: {200: {$ref: "#/components/responses/Customer"}}
    delete:
      operationId: deleteCustomer
      responses: {204: {description: Deleted}}
  /balance:
    get:
      operationId: getBalance
      responses:
        200:
          description: The balance
          content: {application/json: {example: {available: 125000, currency: EUR}}}
components:
  securitySchemes:
    key: {type: http, scheme: bearer}
  responses:
    Customer:
      description: A customer
      content: {application/json: {schema: {$ref: "#/components/schemas/Customer"}}}
    Error:
      description: A refusal
      content:
        application/json:
          schema:
            properties: {code: {type: string}, message: {type: string}}
  schemas:
    Details:
      properties:
        email: {type: string, format: email}
        phone: {type: string, nullable: true}
        external_id: {type: string, nullable: true}
        name: {type: string, nullable: true, maxLength: 100}
        metadata: {type: object, additionalProperties: {type: string}}
    Customer:
      allOf:
        - required: [id, email, status, created_at]
          properties:
            id: {type: string, example: cus_8f3k2m9x7q1w}
            status: {type: string, enum: [active, blocked]}
            created_at: {type: string, format: date-time}
        - $ref: "#/components/schemas/Details"
