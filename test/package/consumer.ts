// Compiled and run against the installed package: its types must be exact, and its exports must work.
import { buildIndex } from 'orthant';
import { Orthant, OrthantError } from 'orthant/client';

const index = buildIndex('kd-tree', { coordinates: [Float64Array.of(1, 2, 3)] });
const inIndex: number = index.count({ min: [2], max: [Infinity] });

const zips = new Orthant(process.argv[2]).dataset<{ zip_code: string }>('zipcodes');
const { results } = await zips.batch([{ op: 'exists' }, { op: 'report', limit: 1 }]);
const exists: boolean = results[0].exists;
const first: string = results[1].points[0].zip_code;

// @ts-expect-error: `by` is required.
const error: unknown = await zips.top({ k: 1 }).catch((error: unknown) => error);
const code = error instanceof OrthantError ? error.code : undefined;

console.log(JSON.stringify({ inIndex, exists, first, code }));
