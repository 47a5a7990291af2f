/** Uploads bytes with no content type, as curl does, and gives what came of them in plain values. */
import assert from 'node:assert/strict';
import fc from 'fast-check';
import { readUpload } from '../../../dist/formats/read.js';
import { pointsJson } from '../../../dist/formats/write/points.js';
import { DEFAULT_LIMITS } from '../../../dist/limits.js';
import { Problem } from '../../../dist/problem.js';
import { chunksOf } from '../upload.js';

export async function upload(bytes, { overrides = {}, target, limits, memory = 2 ** 30 } = {}) {
  const options = {
    overrides,
    target: { fields: [], key: '_id', dimensions: [], ...target },
    limits: { ...DEFAULT_LIMITS, ...limits },
  };
  const claim = (total) => {
    if (!(total <= memory)) throw new Problem('out-of-memory', `${total} bytes do not fit.`);
  };
  const { table, warnings } = await readUpload(chunksOf(bytes), options, claim);
  const json = String(pointsJson(table, '', ''));
  const points = JSON.parse(json);
  return {
    json,
    points,
    warnings: warnings.join('\n'),
    types: table.columns.map(({ type }) => type),
    columns: Object.fromEntries(table.columns.map(({ name }) => [name, points.map((point) => point[name])])),
  };
}

/** Every proper prefix of a file must be refused as damaged, or else come with a warning that it may be. */
export async function refusesEveryCut(bytes, format, step = 1) {
  for (let length = bytes.length - 1; length >= 8; length -= step) {
    const cut = upload(bytes.subarray(0, length), { overrides: { format } });
    const { warnings = '' } = await cut.catch(() => ({}));
    if (format === 'arrow' && warnings.includes('may have been cut')) continue;
    await assert.rejects(cut, { code: 'malformed-upload', message: /cut short/ }, `cut at ${length}`);
  }
}

/** With any one byte changed, a file gives a Problem, or else something that `accept` allows. */
export async function survivesDamage(bytes, format, accept) {
  const position = fc.noBias(fc.nat(bytes.length - 1));
  const property = fc.asyncProperty(position, fc.noBias(fc.integer({ min: 1, max: 255 })), async (at, flip) => {
    const damaged = Uint8Array.from(bytes);
    damaged[at] ^= flip;
    const result = await upload(damaged, { overrides: { format }, memory: 2 ** 26 }).catch((error) => error);
    if (result instanceof Error) assert.ok(result instanceof Problem, result);
    else accept(result);
  });
  await fc.assert(property, { numRuns: 300, seed: 1, endOnFailure: true });
}
