// A PostgreSQL cluster of the benchmark's own, on loopback, with the points in a clustered GiST index.
import { execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { chmodSync, chownSync, existsSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import pg from 'pg';
import { writeCsv } from './stage.js';

const DEBIAN = '/usr/lib/postgresql';
/** All of it stays in memory, and no count pays for starting workers or compiling. */
const SETTINGS = [
  'listen_addresses=127.0.0.1',
  'unix_socket_directories=',
  'shared_buffers=512MB',
  'maintenance_work_mem=512MB',
  'random_page_cost=1.1',
  'max_parallel_workers_per_gather=0',
  'jit=off',
  'fsync=off',
  'autovacuum=off',
];

/** The folder of the server's programs, if it is installed. */
export function findPostgres() {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
  const folders = [...versions.map((version) => join(DEBIAN, version, 'bin')), ...process.env.PATH.split(delimiter)];
  return folders.find((folder) => ['initdb', 'postgres'].every((name) => existsSync(join(folder, name))));
}

/** PostgreSQL does not run as root. */
function owner() {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag) => Number(execFileSync('id', [flag, 'postgres']));
  return { uid: id('-u'), gid: id('-g') };
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

function untilReady(server) {
  return new Promise((resolve, reject) => {
    let log = '';
    server.stderr.on('data', (text) => {
      log += text;
      if (log.includes('ready to accept connections')) resolve();
    });
    server.on('close', () => reject(new Error(`PostgreSQL ended: ${log}`)));
  });
}

/** Returns how to connect to it. */
async function startCluster(stage, programs) {
  const [cwd, user, password, port] = [stage.newPath('postgres'), owner(), randomUUID(), await freePort()];
  mkdirSync(cwd, { mode: 0o700 });
  writeFileSync(join(cwd, 'password'), password);
  if (user) {
    chmodSync(stage.folder, 0o711);
    chownSync(cwd, user.uid, user.gid);
  }
  const options = { ...user, cwd, env: { LC_ALL: 'C' }, stdio: ['ignore', 'ignore', 'pipe'] };
  const setup = ['-D', 'data', '-U', 'bench', '--auth=scram-sha-256', '--pwfile=password', '--no-sync'];
  execFileSync(join(programs, 'initdb'), setup, options);

  const flags = ['-D', 'data', '-p', `${port}`, ...SETTINGS.flatMap((setting) => ['-c', setting])];
  const server = spawn(join(programs, 'postgres'), flags, options);
  const closed = once(server, 'close');
  const quit = () => server.kill('SIGQUIT');
  process.prependListener('exit', quit);
  stage.defer(() => {
    quit();
    return closed;
  });
  await untilReady(server);
  return { host: '127.0.0.1', port, user: 'bench', password, database: 'postgres' };
}

/** Returns its `version`, and `count(box, client)`, a prepared statement on one of `connections`. */
export async function startPostgres(stage, programs, { file }, connections) {
  const address = await startCluster(stage, programs);
  const clients = Array.from({ length: connections }, () => new pg.Client(address));
  for (const client of clients) {
    await client.connect();
    stage.defer(() => client.end());
  }
  const [first] = clients;
  await first.query(`
    CREATE TEMPORARY TABLE csv (x float8, y float8, w float8);
    COPY csv FROM ${first.escapeLiteral(file)} (FORMAT csv, HEADER);
    CREATE TABLE points AS SELECT point(x, y) AS place, w FROM csv;
    CREATE INDEX places ON points USING gist (place);
    CLUSTER points USING places`);
  // This lets a count read the index alone.
  await first.query('VACUUM ANALYZE points');
  await first.query('CHECKPOINT');

  const text = 'SELECT count(*) FROM points WHERE place <@ box(point($1, $3), point($2, $4))';
  return {
    version: (await first.query('SHOW server_version')).rows[0].server_version.split(' ')[0],
    async count({ x, y }, client = 0) {
      const { rows } = await clients[client].query({ name: 'count', text, values: [...x, ...y] });
      return Number(rows[0].count);
    },
  };
}

/**
 * Places in a table with a clustered GiST index. Returns its `name`, and two ways to count those in a GeoJSON geometry:
 * the plain one, and the one that PostGIS's manual advises for a large outline, which first cuts it into small pieces.
 */
export async function startPostgis(stage, programs, lats, lons) {
  const client = new pg.Client(await startCluster(stage, programs));
  await client.connect();
  stage.defer(() => client.end());
  const file = stage.newPath('places.csv');
  writeCsv(file, 'lat,lon', [lats, lons]);
  // Geometries sort along a Hilbert curve, which clusters the table far sooner than CLUSTER does.
  await client.query(`
    CREATE EXTENSION postgis;
    SET work_mem = '512MB';
    CREATE TEMPORARY TABLE csv (lat float8, lon float8);
    COPY csv FROM ${client.escapeLiteral(file)} (FORMAT csv, HEADER);
    CREATE UNLOGGED TABLE places AS SELECT ST_Point(lon, lat, 4326) AS place FROM csv ORDER BY 1;
    CREATE INDEX ON places USING gist (place)`);
  await client.query('VACUUM ANALYZE places');
  await client.query('CHECKPOINT');

  const counter = (from) => async (geometry) =>
    Number((await client.query(`SELECT count(*) FROM ${from}`, [geometry])).rows[0].count);
  return {
    name: `PostGIS ${(await client.query('SELECT postgis_lib_version() AS version')).rows[0].version}`,
    /** PostGIS cannot cut an outline that touches itself, as a few of Natural Earth's do. */
    async makeValid(geometry) {
      const text =
        'SELECT ST_AsGeoJSON(ST_CollectionExtract(ST_MakeValid(ST_GeomFromGeoJSON($1::text)), 3), 15) AS valid';
      return (await client.query(text, [geometry])).rows[0].valid;
    },
    count: counter('places WHERE ST_Intersects(ST_GeomFromGeoJSON($1::text), place)'),
    countSubdivided: counter(
      'ST_Subdivide(ST_GeomFromGeoJSON($1::text)) AS part JOIN places ON ST_Intersects(part, place)',
    ),
  };
}
