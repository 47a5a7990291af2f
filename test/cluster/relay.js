/** A TCP relay on loopback that stands for the network between a replica and a NATS server: it can be slow, or fail. */
import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** `latency` is added each way, in milliseconds. */
export async function openRelay(port, latency = 0) {
  const sockets = new Set();
  let state = 'whole';
  const later = (action) => (latency > 0 ? setTimeout(action, latency) : action());
  const server = createServer({ noDelay: true }, (client) => {
    if (state === 'cut') return client.destroy();
    const upstream = connect({ port, host: '127.0.0.1', noDelay: true });
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      sockets.add(from);
      from.on('data', (data) => later(() => (to === client && state !== 'whole') || to.write(data) || from.pause()));
      to.on('drain', () => from.resume());
      from.on('error', () => {});
      from.on('close', () => later(() => sockets.delete(from) && to.destroy()));
    }
  });
  const listen = (at) => once(server.listen(at, '127.0.0.1').unref(), 'listening');
  await listen(0);
  const own = server.address().port;
  const cut = () => {
    state = 'cut';
    for (const socket of sockets) socket.destroy();
  };
  return {
    url: `nats://127.0.0.1:${own}`,
    /** The server goes on hearing the client, which hears nothing. */
    deafen() {
      state = 'deaf';
    },
    cut,
    restore() {
      state = 'whole';
    },
    close() {
      cut();
      server.close();
    },
    reopen() {
      state = 'whole';
      return listen(own);
    },
  };
}

export async function startRelay(t, port) {
  const relay = await openRelay(port);
  t.teardown(() => relay.close());
  return relay;
}
