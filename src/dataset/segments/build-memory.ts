/** What builds take of the memory budget. Points that would not fit as one segment are built as several. */
import { estimateBytes, structures } from '../../index/index.js';
import type { Host, Reservation } from '../contract.js';
import type { Reservations } from '../reservations.js';
import type { Schema } from '../schema.js';
import type { HeadStart } from '../table.js';
import { type BuildRequest, buildSegment } from './build.js';
import type { EncodedSegment } from './encoded-segment.js';
import type { Slice } from './gather.js';
import type { Segment } from './segment.js';

/** What encoding one column takes for each point, and putting the points in kd order. */
const SCRATCH_BYTES = 40;
/** Fewer points than this are not worth the messages to more workers. */
const LANE_POINTS = 2 ** 16;
/** A build is never cut into segments smaller than this, nor into more than so many. */
const PIECES = { leastPoints: 4096, most: 64 };
/** What a build that overdraws the budget works in, at the least. */
const OVERDRAFT_BYTES = 32 * 2 ** 20;
/** A column's offsets have 32 bits. */
const MAX_TEXT_BYTES = 2 ** 32 - 1;

/** Some of a segment's points. */
export interface Share {
  readonly segment: Segment;
  readonly count: number;
}

function countOf(shares: readonly Share[]): number {
  return shares.reduce((count, share) => count + share.count, 0);
}

function weigh(shares: readonly Share[], bytesOf: (segment: Segment) => number): number {
  return shares.reduce((bytes, { segment, count }) => bytes + (bytesOf(segment) * count) / segment.length, 0);
}

function indexBytes(schema: Schema, points: number): { kept: number; peak: number } {
  const size = { points, dimensions: schema.dimensions.length, measures: schema.measures.length };
  return estimateBytes(schema.structure, size, schema.options);
}

/** About the most that a build holds at once, what it makes included. */
export function bytesToBuild(
  { schema, indexed }: Pick<BuildRequest, 'schema' | 'indexed'>,
  shares: readonly Share[],
): number {
  const points = countOf(shares);
  const input = 8 * (schema.dimensions.length + (indexed ? schema.measures.length : 0));
  const made = weigh(shares, (segment) => segment.bytes.points);
  const index = indexed ? indexBytes(schema, points).peak : 0;
  return Math.ceil(index + made + input * points + bytesToEncode(schema, shares));
}

/** What the largest column takes while it is encoded. */
function bytesToEncode({ fields }: Schema, shares: readonly Share[]): number {
  const texts = fields.map((_, field) => weigh(shares, (segment) => segment.textBytes(field)));
  return Math.ceil(SCRATCH_BYTES * countOf(shares) + Math.max(0, ...texts));
}

/** The most that an index of so many points keeps. */
export function bytesToIndex(schema: Schema, points: number): number {
  return points === 0 ? 0 : indexBytes(schema, points).kept;
}

/** Reserves memory for an index. A refusal names the structures that would fit. */
export function reserveIndex(host: Host, schema: Schema, points: number, bytes: number): Reservation {
  const purpose = `Building a ${schema.structure} index of ${points.toLocaleString('en-US')} points`;
  const { length } = schema.dimensions;
  return host.reserve(bytes, purpose, (available) => {
    const fitting = structures
      .filter(
        ({ name, minDimensions, maxDimensions }) =>
          name !== schema.structure && minDimensions <= length && length <= maxDimensions,
      )
      .filter(({ name }) => bytesToIndex({ ...schema, structure: name, options: {} }, points) <= available / 2)
      .map(({ name }) => name);
    const lighter = 'use fewer dimensions or measures, or raise --max-memory.';
    if (fitting.length === 0) return `No structure would fit in that much memory. Delete some data, ${lighter}`;
    return `Choose a structure that would fit in memory (${fitting.join(', ')}), ${lighter}`;
  });
}

export interface BudgetedRequest extends Omit<BuildRequest, 'layout'> {
  readonly host: Host;
  /** True if the points are stored already, or the build gives memory back: it then goes on past the budget. */
  readonly overdraws: boolean;
  /** Gets the memory of the segments that are made. */
  readonly reservations: Reservations;
  /** Of use only if the points become one segment. */
  readonly headStart?: HeadStart;
}

/** As few segments as memory allows. */
export function buildSegments(request: BudgetedRequest, slices: readonly Slice[]): Promise<EncodedSegment[]> {
  // If the build is refused, its layout must not go on without a reservation.
  return buildPieces(request, slices).finally(() => request.headStart?.abandon());
}

async function buildPieces(request: BudgetedRequest, slices: readonly Slice[]): Promise<EncodedSegment[]> {
  const { host, schema, overdraws, reservations } = request;
  const total = countOf(sharesOf(slices));
  const least = Math.max(PIECES.leastPoints, total / PIECES.most);
  const purpose = `Indexing ${total.toLocaleString('en-US')} points`;
  let layout = request.headStart?.take();
  // What could never fit is refused before any of it is built.
  const kept = bytesToIndex(schema, total);
  if (!overdraws && kept > host.available()) reserveIndex(host, schema, total, kept).release();

  const built: EncodedSegment[] = [];
  for (let done = 0; done < total; done += built[built.length - 1].length) {
    const room = Math.max(host.available(), overdraws ? OVERDRAFT_BYTES : 0);
    let length = total - done;
    let piece = cut(slices, done, length);
    while (tooMuchText(schema, piece) || (length > least && bytesToBuild(request, sharesOf(piece)) > room)) {
      length = Math.ceil(length / 2);
      piece = cut(slices, done, length);
    }
    if (length < total) {
      layout = undefined;
      request.headStart?.abandon();
    }
    const [alone, perLane] = [bytesToBuild(request, sharesOf(piece)), bytesToEncode(schema, sharesOf(piece))];
    // Further lanes take at most a quarter of the memory that is to spare.
    const affordable = 1 + Math.max(0, Math.floor((host.available() - alone) / (4 * perLane)));
    const lanes = length < LANE_POINTS ? 1 : Math.min(request.lanes ?? 1, affordable);
    const bytes = alone + (lanes - 1) * perLane;
    const building = overdraws ? host.overdraw(bytes, purpose) : reserveIndex(host, schema, total, bytes);
    const segment = await buildSegment({ ...request, lanes, layout }, { slices: piece, length }).finally(() =>
      building.release(),
    );
    reservations.keep(host.overdraw(segment.bytes.points + segment.bytes.index, purpose));
    built.push(segment);
  }
  return built;
}

function sharesOf(slices: readonly Slice[]): Share[] {
  return slices.map(({ segment, slots }) => ({ segment, count: slots.length }));
}

function tooMuchText({ fields }: Schema, slices: readonly Slice[]): boolean {
  return fields.some(
    (_, field) => slices.reduce((bytes, { segment }) => bytes + segment.textBytes(field), 0) > MAX_TEXT_BYTES,
  );
}

/** The `length` points from the `start`th on. */
function cut(slices: readonly Slice[], start: number, length: number): Slice[] {
  let passed = 0;
  return slices.flatMap(({ segment, slots }) => {
    const taken = slots.subarray(Math.max(start - passed, 0), Math.max(start + length - passed, 0));
    passed += slots.length;
    return taken.length > 0 ? { segment, slots: taken } : [];
  });
}
