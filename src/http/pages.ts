/** The explorer at /, the API docs at /docs, and their files. Only what the build put in dist/public gets a route. */
import { existsSync, readdirSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { extname, join, sep } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { acceptedEncoding, compress, PLAIN_BYTES } from './compression.js';
import { clientHolds, entityTag } from './entity-tag.js';

const PUBLIC = fileURLToPath(new URL('../public', import.meta.url));

const TYPES: Readonly<Record<string, string>> = {
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
  '.mjs': 'text/javascript; charset=utf-8',
  '.json': 'application/json',
  '.csv': 'text/csv; charset=utf-8',
  '.css': 'text/css; charset=utf-8',
  '.txt': 'text/plain; charset=utf-8',
  '.svg': 'image/svg+xml',
};

/** Swagger UI's style sheet has its icons as data URLs. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

type Handler = (request: FastifyRequest, reply: FastifyReply) => Promise<FastifyReply>;

/** Each file is read once, when it is first asked for. A browser keeps it, and asks each time if it still holds. */
function sendFile(path: string): Handler {
  let bytes: Buffer | undefined;
  let etag: string | undefined;
  const headers = {
    'content-type': TYPES[extname(path)],
    'content-security-policy': POLICY,
    'x-content-type-options': 'nosniff',
    'cache-control': 'no-cache',
  };
  return async (request, reply) => {
    bytes ??= await readFile(join(PUBLIC, path));
    etag ??= entityTag(bytes);
    reply.headers({ ...headers, etag });
    if (clientHolds(request.headers, etag)) return reply.code(304).send();
    if (bytes.length <= PLAIN_BYTES) return reply.send(bytes);
    const encoding = acceptedEncoding(request.headers);
    reply.header('vary', [reply.getHeader('vary') ?? [], 'Accept-Encoding'].flat().join(', '));
    if (!encoding) return reply.send(bytes);
    return reply.header('content-encoding', encoding).send(await buffer(compress([bytes], encoding)));
  };
}

export function addPages(app: FastifyInstance): void {
  const docs = sendFile('explorer/docs.html');
  app.get('/', sendFile('explorer/index.html'));
  // The page's links are relative, so that it works below a proxy's path; a last slash would shift them.
  app.get('/docs', (request, reply) =>
    request.url.startsWith('/docs/') ? reply.redirect('../docs') : docs(request, reply),
  );
  const paths = existsSync(PUBLIC) ? readdirSync(PUBLIC, { recursive: true, encoding: 'utf8' }) : [];
  for (const path of paths) {
    if (extname(path) in TYPES) app.get(`/assets/${path.replaceAll(sep, '/')}`, sendFile(path));
  }
}
