// Fastify with no schema, hook or log: what the service is held against. Its parent sends the page to serve.
import { once } from 'node:events';
import { fastify } from 'fastify';

process.on('disconnect', () => process.exit());
const [page] = await once(process, 'message');
const app = fastify();
app.get('/count', (_request, reply) => void reply.send({ count: 10_000 }));
app.get('/page', (_request, reply) => void reply.type('application/json; charset=utf-8').send(JSON.stringify(page)));
process.send(await app.listen({ host: '127.0.0.1', port: 0 }));
