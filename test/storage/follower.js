/** What storage tests share: a follower that keeps what it is sent, and entries whose bytes follow from their version. */
import assert from 'node:assert/strict';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pino from 'pino';

export const silent = pino({ level: 'silent' });

/** A logger, and the lines that it has written. */
export function capturedLogger() {
  const lines = [];
  return { lines, logger: pino({ level: 'trace' }, { write: (line) => lines.push(line) }) };
}

export function scratchFolder(t) {
  const folder = mkdtempSync(join(tmpdir(), 'orthant-test-'));
  t.teardown(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

export async function until(condition, what = 'the condition', millis = 20_000) {
  const deadline = Date.now() + millis;
  while (!(await condition())) {
    assert.ok(Date.now() < deadline, `timed out waiting for ${what}`);
    await sleep(10);
  }
}

export function payload(label, bytes = 11) {
  const blob = Buffer.alloc(bytes, `${label} and then some other bytes`);
  return { head: { label }, blobs: [new Uint8Array(blob), new Uint8Array(0), Uint8Array.of(1, 2, 3)] };
}

export function entry(version, label = `v${version}`, bytes = undefined) {
  return { after: version - 1, version, payload: payload(label, bytes) };
}

export async function* stream(payloads) {
  yield* payloads;
}

/** A dataset here is the list of its payloads, so a snapshot of it is that list. */
export class Keeper {
  datasets = new Map();
  problems = new Map();
  calls = [];
  /** A write of its own, which a replay must come after. */
  writing;
  wants = () => true;

  async restore(name, version, payloads) {
    const kept = [];
    for await (const payload of payloads) kept.push(payload);
    this.calls.push(`restore ${name} ${version}`);
    this.datasets.set(name, { version, payloads: kept });
  }

  async replay(name, entry) {
    await this.writing;
    this.calls.push(`replay ${name} ${entry.version}`);
    this.add(name, entry);
  }

  add(name, { after, version, payload }) {
    assert.equal(after, this.version(name));
    this.datasets.set(name, { version, payloads: this.payloads(name) });
    this.payloads(name).push(payload);
  }

  async dropped(name, version) {
    this.calls.push(`dropped ${name} ${version}`);
    this.datasets.set(name, { version, payloads: [] });
    this.problems.delete(name);
  }

  failed(name, problem) {
    this.problems.set(name, problem);
  }

  version(name) {
    return this.datasets.get(name)?.version ?? 0;
  }

  payloads(name) {
    return this.datasets.get(name)?.payloads ?? [];
  }

  labels(name) {
    return this.payloads(name).map(({ head }) => head.label);
  }
}

export async function loaded(store, keeper = new Keeper()) {
  await store.load(keeper);
  return { store, keeper };
}
