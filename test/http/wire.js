/** A client that speaks HTTP by hand, for what a well-behaved one would never do. */
import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';

export async function until(condition) {
  for (let tries = 0; !(await condition()); tries++) {
    if (tries > 2000) throw new Error(`This never held: ${condition}`);
    await sleep(10);
  }
}

export function head(method, path, ...headers) {
  return `${[`${method} /v1/datasets/${path} HTTP/1.1`, 'host: localhost', ...headers].join('\r\n')}\r\n\r\n`;
}

export async function dial(url) {
  const socket = connect(new URL(url).port, '127.0.0.1');
  const wire = { socket, text: '', closed: false };
  socket.on('data', (bytes) => (wire.text += bytes.toString('latin1')));
  socket.on('error', (error) => (wire.error = error));
  socket.on('close', () => (wire.closed = true));
  await once(socket, 'connect');

  wire.write = (bytes) => new Promise((resolve) => socket.write(bytes, resolve));
  /** Takes the next answer off `text`. It must have a Content-Length. */
  wire.answer = async () => {
    await until(() => wire.text.includes('\r\n\r\n'));
    const start = wire.text.indexOf('\r\n\r\n') + 4;
    const lines = wire.text.slice(0, start).toLowerCase();
    const end = start + Number(/content-length: (\d+)/.exec(lines)?.[1] ?? 0);
    await until(() => wire.text.length >= end);
    const body = wire.text.slice(start, end);
    wire.text = wire.text.slice(end);
    return { status: Number(lines.slice(9, 12)), head: lines, body: body && JSON.parse(body) };
  };
  return wire;
}
