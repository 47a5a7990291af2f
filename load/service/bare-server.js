/**
 * The ceiling for a service on Node's HTTP server: it reads nothing of a request, and answers with ready bytes, which its
 * parent sends. Like the service, it writes the answers of one turn of the event loop back to back. That wakes the
 * client less often, and a route that did not would be slower than one that does real work.
 */
import { once } from 'node:events';
import { createServer } from 'node:http';

process.on('disconnect', () => process.exit());
const [answer] = await once(process, 'message');
const body = JSON.stringify(answer);
// Node sends a short string in one piece with the head, and would encode a long one anew each time.
const ready = body.length < 1024 ? body : Buffer.from(body);
const headers = { 'content-type': 'application/json; charset=utf-8', 'content-length': Buffer.byteLength(body) };
const waiting = [];

function flush() {
  for (const response of waiting.splice(0)) response.writeHead(200, headers).end(ready);
}

const server = createServer((_request, response) => {
  if (waiting.push(response) === 1) setImmediate(flush);
});
await once(server.listen(0, '127.0.0.1'), 'listening');
process.send(`http://127.0.0.1:${server.address().port}`);
