/**
 * Zone maps: what lets a query skip a span of slots, or take it whole, without reading it.
 *
 * A segment's slots are cut into 2^h blocks under a complete binary tree, numbered as in a `BlockOrder`. In kd order its
 * nodes are the kd-tree's own. For each node, a column's zone map holds the least and the greatest code that is not
 * missing, how many such codes there are, and the sum of their values. Deleted points stay in it.
 */
import { blockCount } from '../../index/block-order.js';
import { inPieces, STEP_VALUES, type Steps } from '../steps.js';
import { decodeAll, type Encoded } from './encoding.js';
import { segmentArray } from './shared-memory.js';

export const BLOCK_SIZE = 128;
export const ROOT = 1;

/** A node's figures are at `ZONE_WIDTH * node` plus these. With no values, the least is above the greatest. */
export const LEAST = 0;
export const GREATEST = 1;
export const PRESENT = 2;
export const SUM = 3;
export const ZONE_WIDTH = 4;

/** A field of a segment, by slot. */
export interface CodedColumn extends Encoded {
  readonly zones: Float64Array;
}

export class ZoneTree {
  /** The nodes from this one on are leaves. */
  readonly blocks: number;
  private readonly width: number;

  constructor(length: number) {
    this.blocks = blockCount(length, BLOCK_SIZE);
    this.width = length / this.blocks;
  }

  startOf(node: number): number {
    return (((node << this.heightOf(node)) - this.blocks) * this.width) | 0;
  }

  endOf(node: number): number {
    return ((((node + 1) << this.heightOf(node)) - this.blocks) * this.width) | 0;
  }

  private heightOf(node: number): number {
    return Math.clz32(node) - Math.clz32(this.blocks);
  }
}

const blockValues = new Float64Array(BLOCK_SIZE);

export function* withZones(encoded: Encoded): Steps<CodedColumn> {
  const tree = new ZoneTree(encoded.codes.length);
  const { blocks } = tree;
  const zones = segmentArray(Float64Array, 2 * blocks * ZONE_WIDTH, encoded.codes.length);
  yield* inPieces(blocks, (4 * STEP_VALUES) / BLOCK_SIZE, (from, to) => {
    for (let leaf = blocks + from; leaf < blocks + to; leaf++) {
      fitLeaf(encoded, tree.startOf(leaf), tree.endOf(leaf), zones, ZONE_WIDTH * leaf);
    }
  });
  for (let at = ZONE_WIDTH * (blocks - 1); at > 0; at -= ZONE_WIDTH) {
    const left = 2 * at;
    const right = left + ZONE_WIDTH;
    zones[at + LEAST] = Math.min(zones[left + LEAST], zones[right + LEAST]);
    zones[at + GREATEST] = Math.max(zones[left + GREATEST], zones[right + GREATEST]);
    zones[at + PRESENT] = zones[left + PRESENT] + zones[right + PRESENT];
    zones[at + SUM] = zones[left + SUM] + zones[right + SUM];
  }
  return { codes: encoded.codes, encoding: encoded.encoding, zones };
}

function fitLeaf({ codes, encoding }: Encoded, start: number, end: number, zones: Float64Array, at: number): void {
  const { missing } = encoding;
  let least = Infinity;
  let greatest = -Infinity;
  let present = 0;
  for (let slot = start; slot < end; slot++) {
    const code = codes[slot];
    if (code === missing) continue;
    if (code < least) least = code;
    if (code > greatest) greatest = code;
    blockValues[present++] = code;
  }
  decodeAll(encoding, blockValues, 0, present);
  let sum = 0;
  for (let i = 0; i < present; i++) sum += blockValues[i];
  zones[at + LEAST] = least;
  zones[at + GREATEST] = greatest;
  zones[at + PRESENT] = present;
  zones[at + SUM] = sum;
}
