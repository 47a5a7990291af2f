/** Real nats-server processes on loopback. They end with the process that started them. */
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { jetstreamManager } from '@nats-io/jetstream';
import { connect, headers } from '@nats-io/transport-node';
import { until } from '../storage/follower.js';
import { openRelay } from './relay.js';

/** Milliseconds each way between replicas and NATS, in the tests where they race. NATS_LATENCY sets it for all. */
export const SLOW = Number(process.env.NATS_LATENCY ?? 5);
const USUAL = Number(process.env.NATS_LATENCY ?? 0);

export const natsServer =
  process.env.NATS_SERVER ??
  [...process.env.PATH.split(delimiter), '/usr/sbin'].map((folder) => join(folder, 'nats-server')).find(existsSync);

const children = new Set();
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
});

export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

class Node {
  constructor(name, port, configFile) {
    Object.assign(this, { name, port, configFile, url: `nats://127.0.0.1:${port}` });
  }

  async start() {
    const child = spawn(natsServer, ['-c', this.configFile], { stdio: ['ignore', 'ignore', 'pipe'] });
    Object.assign(this, { child, output: '', exited: once(child, 'exit') });
    children.add(child);
    child.stderr.on('data', (text) => {
      this.output += text;
    });
    await until(() => this.output.includes('Server is ready') || child.exitCode !== null, `${this.name} to start`);
    assert.equal(child.exitCode, null, this.output);
  }

  async stop(signal = 'SIGKILL') {
    this.child.kill(signal);
    await this.exited;
    children.delete(this.child);
  }
}

/** `config` is added to each server's file, and `jetstream` to that block of it. */
export async function startNats(size, { config = '', jetstream = '', latency = USUAL, name = 'n' } = {}) {
  assert.ok(
    natsServer,
    'nats-server is not on the PATH. Install it (apt-get install nats-server), or set NATS_SERVER.',
  );
  const folder = mkdtempSync(join(tmpdir(), 'orthant-nats-'));
  const ports = await freePorts(2 * size);
  const routes = JSON.stringify(ports.slice(size).map((port) => `nats://127.0.0.1:${port}`));
  const nodes = ports.slice(0, size).map((port, i) => {
    const lines = [
      `server_name: ${name}${i}`,
      `listen: "127.0.0.1:${port}"`,
      `jetstream { store_dir: ${JSON.stringify(join(folder, `n${i}`))}\n${jetstream} }`,
      size > 1
        ? `cluster { name: test, listen: "127.0.0.1:${ports[size + i]}", routes: ${routes}, no_advertise: ${latency > 0} }`
        : '',
      config,
    ];
    writeFileSync(join(folder, `n${i}.conf`), lines.join('\n'));
    return new Node(`${name}${i}`, port, join(folder, `n${i}.conf`));
  });
  await Promise.all(nodes.map((node) => node.start()));
  const direct = nodes.map(({ url }) => url);
  const relays = await Promise.all(latency > 0 ? nodes.map(({ port }) => openRelay(port, latency)) : []);
  const servers = latency > 0 ? relays.map(({ url }) => url) : direct;

  /** Runs `use` with a client of its own, as an operator would. */
  async function admin(use) {
    const connection = await connect({ servers: direct });
    try {
      return await use(await jetstreamManager(connection, { checkAPI: false, timeout: 2000 }), connection);
    } finally {
      await connection.close();
    }
  }

  return {
    folder,
    nodes,
    servers,
    admin,
    state: (stream) => admin(async ({ streams }) => (await streams.info(stream, { subjects_filter: '>' })).state),
    /** Makes the streams of a fixture, with their messages. */
    restore: (streams) =>
      admin(async (manager) => {
        for (const { config, messages } of streams) {
          await manager.streams.add(config);
          for (const { subject, header, body } of messages) {
            const fields = headers();
            if (header) fields.set('Orthant', header);
            await manager.jetstream().publish(subject, Buffer.from(body, 'base64'), { headers: fields });
          }
        }
      }),
    async leader(stream) {
      let name;
      const ask = async ({ streams }) => {
        name = (await streams.info(stream)).cluster.leader;
        return name;
      };
      await until(() => admin(ask).catch(() => false), `a leader of ${stream}`, 40_000);
      return nodes.find((node) => node.name === name);
    },
    async stop() {
      await Promise.all(nodes.map((node) => node.stop()));
      for (const relay of relays) relay.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
