/** The page at /docs: Swagger UI over the service's own OpenAPI document. */
declare function SwaggerUIBundle(options: object): unknown;

// With no validator, the page calls nothing but this service.
SwaggerUIBundle({ url: 'openapi.json', dom_id: '#docs', validatorUrl: null, tryItOutEnabled: true, deepLinking: true });
