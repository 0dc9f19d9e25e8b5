# A made-up API whose wire conventions suit Stripe's SDK: bracketed forms, updates by POST, id cursors, tombstones.
openapi: 3.0.3
info: {title: Bracketed, version: "1"}
security:
  - secret: []
paths:
  /v1/customers:
    post:
      operationId: addCustomer
      requestBody: {$ref: "#/components/requestBodies/Details"}
      responses:
        "200": {$ref: "#/components/responses/One"}
        default: {$ref: "#/components/responses/Refusal"}
    get:
      operationId: browseCustomers
      parameters:
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100, default: 10}}
        - {name: starting_after, in: query, schema: {type: string}}
        - {name: ending_before, in: query, schema: {type: string}}
        - {name: email, in: query, schema: {type: string}}
        - name: created
          in: query
          style: deepObject
          explode: true
          schema:
            oneOf:
              - $ref: "#/components/schemas/Seconds"
              - $ref: "#/components/schemas/Period"
      responses:
        "200":
          description: Some of the customers.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Page"}
        default: {$ref: "#/components/responses/Refusal"}
  /v1/customers/{customer}:
    parameters:
      - {name: customer, in: path, required: true, schema: {type: string}}
    get:
      operationId: showCustomer
      responses:
        "200": {$ref: "#/components/responses/One"}
        default: {$ref: "#/components/responses/Refusal"}
    post:
      operationId: changeCustomer
      requestBody: {$ref: "#/components/requestBodies/Details"}
      responses:
        "200": {$ref: "#/components/responses/One"}
        default: {$ref: "#/components/responses/Refusal"}
    delete:
      operationId: removeCustomer
      responses:
        "200":
          description: What is left of the customer.
          content:
            application/json:
              schema: {$ref: "#/components/schemas/Tombstone"}
        default: {$ref: "#/components/responses/Refusal"}
components:
  securitySchemes:
    secret: {type: http, scheme: bearer}
  requestBodies:
    Details:
      content:
        application/x-www-form-urlencoded:
          encoding:
            metadata: {style: deepObject, explode: true}
            address: {style: deepObject, explode: true}
            preferred_locales: {style: deepObject, explode: true}
          schema:
            type: object
            additionalProperties: false
            properties:
              name: {type: string}
              email: {type: string}
              description: {type: string}
              balance: {type: integer}
              preferred_locales: {type: array, items: {type: string}}
              address:
                oneOf:
                  - $ref: "#/components/schemas/Place"
                  - $ref: "#/components/schemas/Blank"
              metadata:
                oneOf:
                  - $ref: "#/components/schemas/Labels"
                  - $ref: "#/components/schemas/Blank"
  responses:
    One:
      description: The customer as it now is.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Customer"}
    Refusal:
      description: Why nothing was done.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            properties:
              error:
                type: object
                required: [type, message]
                properties:
                  type: {type: string, enum: [invalid_request_error, idempotency_error, card_error, api_error]}
                  message: {type: string}
                  param: {type: string}
                  code: {type: string}
  schemas:
    Blank: {type: string, enum: [""], description: Clears the field.}
    Seconds: {type: integer, format: unix-time}
    Labels: {type: object, additionalProperties: {type: string}}
    Period:
      type: object
      properties:
        gte: {$ref: "#/components/schemas/Seconds"}
        lte: {$ref: "#/components/schemas/Seconds"}
        gt: {$ref: "#/components/schemas/Seconds"}
        lt: {$ref: "#/components/schemas/Seconds"}
    Place:
      type: object
      nullable: true
      properties:
        city: {type: string, nullable: true}
        country: {type: string, nullable: true}
    Customer:
      type: object
      required: [id, object, created]
      properties:
        id: {type: string, example: cus_0123456789abcd}
        object: {type: string, enum: [customer]}
        created: {$ref: "#/components/schemas/Seconds"}
        name: {type: string, nullable: true}
        email: {type: string, nullable: true}
        description: {type: string, nullable: true}
        balance: {type: integer}
        preferred_locales: {type: array, items: {type: string}}
        address: {$ref: "#/components/schemas/Place"}
        metadata: {$ref: "#/components/schemas/Labels"}
    Tombstone:
      type: object
      required: [id, object, deleted]
      properties:
        id: {type: string}
        object: {type: string, enum: [customer]}
        deleted: {type: boolean, enum: [true]}
    Page:
      type: object
      required: [object, url, has_more, data]
      properties:
        object: {type: string, enum: [list]}
        url: {type: string}
        has_more: {type: boolean}
        data: {type: array, items: {$ref: "#/components/schemas/Customer"}}
