openapi: 3.0.3
info: { title: Fines, version: "1" }
servers: [{ url: "https://fines.example.com" }]
paths:
  /fines:
    post:
      operationId: charge
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [reader, cents]
              properties:
                reader: { type: string, maxLength: 6 }
                cents: { type: integer, minimum: 0, maximum: 9999 }
      responses:
        "200":
          description: Charged
          content:
            application/json:
              schema:
                type: object
                required: [receipt]
                properties: { receipt: { type: string } }
