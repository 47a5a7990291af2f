/** Writes openapi.yaml from the built routes. */
import { writeFileSync } from 'node:fs';
import { stringify } from 'yaml';
import { openApiDocument } from '../dist/http/openapi/document.js';
import { routes } from '../dist/http/routes/index.js';

const head = '# Made from src/http by `npm run openapi`. Do not edit.\n';
const text = stringify(openApiDocument(routes), { lineWidth: 120, version: '1.1', directives: false });
writeFileSync(new URL('../openapi.yaml', import.meta.url), head + text);
