/** The app on a real catalog that stores nothing. Every injected answer is held to the OpenAPI document. */
import assert from 'node:assert/strict';
import { pino } from 'pino';
import { createCatalog } from '../../dist/catalog/catalog.js';
import { buildApp } from '../../dist/http/app.js';
import { DEFAULT_LIMITS } from '../../dist/limits.js';
import { noStore } from '../../dist/storage/none.js';
import { assertDocumented } from './contract.js';

/** Closes with the test `t`. `options` are those of `buildApp`, and `limits` may be partial. */
export async function openApi(
  t,
  { limits: chosen, store = noStore, load = true, maxMemory = 2 ** 31, workers, ...options } = {},
) {
  const log = [];
  const logger = pino({ level: 'debug' }, { write: (line) => log.push(JSON.parse(line)) });
  const limits = { ...DEFAULT_LIMITS, ...chosen };
  const catalog = createCatalog({ store, limits, logger, maxMemory, workers });
  const app = await buildApp({ catalog, limits, logger, ...options });
  if (load) await catalog.load();
  t.teardown(async () => {
    app.server.closeAllConnections();
    await app.close();
    await catalog.close();
  });

  /** A path is below /v1/datasets unless it begins with a slash. Text and bytes go as they are, with no content type. */
  async function send(method, path, body, headers = {}) {
    const url = path.startsWith('/') ? path : `/v1/datasets/${path}`;
    const response = await app.inject({ method, url, headers, payload: body });
    const json = /^application\/(problem\+)?json/.test(response.headers['content-type']) && method !== 'HEAD';
    const answer = {
      status: response.statusCode,
      headers: response.headers,
      text: response.body,
      bytes: response.rawPayload,
      body: json ? response.json() : undefined,
    };
    assertDocumented(method, url, answer);
    return answer;
  }

  async function ok(...request) {
    const { status, text, body } = await send(...request);
    assert.ok(status < 300, `${request[0]} ${request[1]}: ${text}`);
    return body;
  }

  async function refused(code, detail, ...request) {
    const answer = await send(...request);
    assert.equal(answer.body?.code, code, `${request[0]} ${request[1]}: ${answer.text}`);
    assert.match(answer.body.detail, detail);
    return answer;
  }

  const count = async (name, query = '') => (await ok('GET', `${name}/count?${query}`)).count;
  const listen = () => app.listen({ host: '127.0.0.1', port: 0 });
  return { app, catalog, log, send, ok, refused, count, listen };
}
