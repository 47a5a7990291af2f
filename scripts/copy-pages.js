// Puts the pages' static files and libraries beside their compiled scripts, so that the service needs no network.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { world } from './world.js';

const PAGES = 'dist/public/explorer';
const SWAGGER = 'node_modules/@fastify/swagger-ui';

cpSync('src/explorer/static', PAGES, { recursive: true });
cpSync('node_modules/d3/dist/d3.min.js', `${PAGES}/vendor/d3.min.js`);
cpSync('node_modules/vega-datasets/data/airports.csv', `${PAGES}/vendor/airports.csv`);
for (const file of ['swagger-ui-bundle.js', 'swagger-ui.css'])
  cpSync(`${SWAGGER}/static/${file}`, `${PAGES}/vendor/${file}`);
for (const file of ['maplibre-gl.mjs', 'maplibre-gl-worker.mjs', 'maplibre-gl.css'])
  cpSync(`node_modules/maplibre-gl/dist/${file}`, `${PAGES}/vendor/${file}`);
writeFileSync(`${PAGES}/vendor/world.json`, JSON.stringify(world()));

const notices = [
  `d3.min.js is D3, under this licence:\n\n${readFileSync('node_modules/d3/LICENSE', 'utf8')}`,
  'swagger-ui-bundle.js and swagger-ui.css are Swagger UI, by SmartBear Software, under the Apache License 2.0:\n' +
    'https://www.apache.org/licenses/LICENSE-2.0\n',
  `The maplibre-gl files are MapLibre GL JS, under this licence:\n\n${readFileSync('node_modules/maplibre-gl/LICENSE.txt', 'utf8')}`,
  `world.json is Natural Earth data (public domain) from world-atlas, under this licence:\n\n${readFileSync('node_modules/world-atlas/LICENSE', 'utf8')}`,
  'airports.csv is from the vega-datasets package, which credits the US Federal Aviation Administration.\n',
];
writeFileSync(`${PAGES}/vendor/LICENSES.txt`, notices.join('\n'));
