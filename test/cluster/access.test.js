/** Credentials and TLS, against servers that demand them. Every key is made by the test. */
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { nkeys } from '@nats-io/transport-node';
import t from 'tap';
import { openNatsStore } from '../../dist/storage/nats/open-nats.js';
import { TIMING } from '../../dist/storage/nats/timing.js';
import { capturedLogger, entry, loaded, scratchFolder } from '../storage/follower.js';
import { freePorts, startNats } from './nats.js';

const SECRET = 'hush@hush/42';
let names = 0;

/** Resolves to "stored", or to the message that opening failed with. Neither that nor the log may hold the secret. */
async function tryWith(t, options) {
  const { lines, logger } = capturedLogger();
  let store;
  let result;
  try {
    store = await openNatsStore(options, logger, { ...TIMING, start: 600 });
    result = await (await loaded(store)).store.append(`d${names++}`, entry(1));
  } catch (error) {
    lines.push(inspect(error));
    result = error.message;
  }
  await store?.close();
  t.notMatch(lines.join(), /hush/);
  return result;
}

async function serverWith(t, config) {
  const nats = await startNats(1, { config, latency: 0 });
  t.teardown(() => nats.stop());
  return { servers: nats.servers, withUser: (user) => [nats.servers[0].replace('//', `//${user}@`)] };
}

t.test('a user and password, as options or in the URL', async (t) => {
  const { servers, withUser } = await serverWith(t, `authorization { user: app, password: "${SECRET}" }`);
  t.equal(await tryWith(t, { servers, user: 'app', password: SECRET }), 'stored');
  t.equal(await tryWith(t, { servers: withUser(`app:${encodeURIComponent(SECRET)}`) }), 'stored');
  t.match(await tryWith(t, { servers: withUser('app:hush') }), /refused the credentials/);
  t.match(await tryWith(t, { servers }), /refused the credentials/);
  t.match(await tryWith(t, { servers: withUser(`app:${SECRET}`) }), /percent-encode/);
  t.match(await tryWith(t, { servers: withUser('app:hush%') }), /percent-encode/);
});

t.test('a token', async (t) => {
  const { servers, withUser } = await serverWith(t, `authorization { token: "${SECRET}" }`);
  t.equal(await tryWith(t, { servers, token: SECRET }), 'stored');
  t.equal(await tryWith(t, { servers: withUser(encodeURIComponent(SECRET)) }), 'stored');
  t.match(await tryWith(t, { servers, token: 'hush' }), /refused the credentials/);
});

function signedToken(issuer, subject, claims) {
  const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const payload = {
    iss: issuer.getPublicKey(),
    sub: subject.getPublicKey(),
    name: claims.type,
    nats: { ...claims, version: 2 },
  };
  const text = `${encode({ typ: 'JWT', alg: 'ed25519-nkey' })}.${encode(payload)}`;
  return `${text}.${Buffer.from(issuer.sign(Buffer.from(text))).toString('base64url')}`;
}

t.test('a credentials file', async (t) => {
  const [operator, system, account, user] = ['Operator', 'Account', 'Account', 'User'].map((kind) =>
    nkeys[`create${kind}`](),
  );
  const unlimited = { subs: -1, data: -1, payload: -1 };
  const preload = (key, limits) =>
    `${key.getPublicKey()}: "${signedToken(operator, key, { type: 'account', limits: { ...unlimited, conn: -1, ...limits } })}"`;
  const { servers } = await serverWith(
    t,
    `operator: "${signedToken(operator, operator, { type: 'operator' })}"
     system_account: ${system.getPublicKey()}
     resolver: MEMORY
     resolver_preload { ${preload(system)}, ${preload(account, { disk_storage: -1, mem_storage: -1, streams: -1, consumer: -1 })} }`,
  );
  const block = (title, text) => `-----BEGIN ${title}-----\n${text}\n------END ${title}------\n`;
  const credentialsFile = join(scratchFolder(t), 'app.creds');
  const token = block('NATS USER JWT', signedToken(account, user, { type: 'user', ...unlimited }));
  writeFileSync(credentialsFile, token + block('USER NKEY SEED', Buffer.from(user.getSeed())));
  t.equal(await tryWith(t, { servers, credentialsFile }), 'stored');
  writeFileSync(credentialsFile, SECRET);
  t.match(await tryWith(t, { servers, credentialsFile }), /--nats-creds/);
  t.match(await tryWith(t, { servers, credentialsFile: SECRET }), /--nats-creds cannot be read/);
});

t.test('TLS with a client certificate', async (t) => {
  const folder = scratchFolder(t);
  const [server, client] = ['server', 'client'].map((name) => {
    const [certFile, keyFile] = [join(folder, `${name}.pem`), join(folder, `${name}.key`)];
    const request = `req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`;
    execFileSync('openssl', [...request.split(' '), '-out', certFile, '-keyout', keyFile], { stdio: 'ignore' });
    return { certFile, keyFile };
  });
  const config = `tls { cert_file: "${server.certFile}", key_file: "${server.keyFile}", ca_file: "${client.certFile}", verify: true }`;
  const { servers } = await serverWith(t, config);
  t.equal(await tryWith(t, { servers, tls: { caFile: server.certFile, ...client } }), 'stored');
  t.match(await tryWith(t, { servers, tls: client }), /self-signed/);
  t.match(await tryWith(t, { servers, tls: { caFile: server.certFile } }), /Could not connect/);

  const byName = [servers[0].replace('127.0.0.1', 'localhost')];
  t.match(await tryWith(t, { servers: byName, tls: { caFile: server.certFile, ...client } }), /does not match/);

  const plain = await serverWith(t, '');
  t.match(await tryWith(t, { servers: [plain.servers[0].replace('nats:', 'tls:')] }), /Could not connect.*tls/i);
});

t.test('a server that is absent, or too few of them, is explained', async (t) => {
  const [port] = await freePorts(1);
  t.match(
    await tryWith(t, { servers: [`nats://app:hush@127.0.0.1:${port}`] }),
    /Could not connect to NATS at 127.*refused/,
  );
  const { servers } = await serverWith(t, '');
  t.match(await tryWith(t, { servers, replicas: 3 }), /at least 3 of its servers/);
  t.match(await tryWith(t, { servers, namespace: 'a.b' }), /--nats-namespace/);
});
