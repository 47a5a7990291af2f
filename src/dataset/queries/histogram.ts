/** `histogram`: counts of the matches in equal bins of one or two fields. The edges alone decide a point's bin. */
import { Bins as BinFinder } from '../../index/queries/bins.js';
import { numberOf } from '../columns/encoding.js';
import { type CodedColumn, GREATEST, LEAST, ZONE_WIDTH } from '../columns/zone-map.js';
import { type CodeBins, codeBins } from '../engine/code-bins.js';
import type { Collector, Span } from '../engine/collector.js';
import type { Matches, Reducer } from '../engine/matches.js';
import type { SegmentMatches } from '../engine/segment-matches.js';
import { repaysCounting } from '../engine/values.js';
import type { Vector } from '../engine/vector.js';
import { type BinsRequest, edgesOf, readBins } from '../grouping/bins.js';
import { NUMBER_BYTES } from '../ordering/point-table.js';
import { formatDate } from '../scalars.js';
import { type Condition, numberCondition } from '../selection/conditions.js';
import { withConditions } from '../selection/criteria.js';
import type { QueryField } from '../selection/fields.js';
import { finished, type Steps } from '../steps.js';
import { totalsOf } from './aggregate.js';
import type { QueryDefinition } from './definition.js';

/** Splitting a span pays only while it has about this many slots for each bin that it touches. */
const SLOTS_PER_BIN = 256;
/** A line is tried against every edge, without a pause. */
const MAX_LINE_BINS = 4096;

/** Every point that it is given must lie within the edges. */
class Binner implements Collector {
  readonly cost: number;
  /** From `takeSpan`: the cells that the span reaches into. */
  private touched = 0;
  /** The axes, widest codes first. Undefined unless codes can be binned as they are on all of them. */
  private readonly lines: readonly CodeBins[] | undefined;

  constructor(
    private readonly axes: readonly BinFinder[],
    private readonly columns: readonly CodedColumn[],
    private readonly cells: Uint32Array,
    /** Only along the dimensions do the halves of a span lie further apart than chance. */
    private readonly onDimensions: boolean,
  ) {
    const isWorthIt = axes.every(({ count }) => count <= MAX_LINE_BINS && 32 * count < (columns[0]?.codes.length ?? 0));
    const lines = axes.map((bins, axis) =>
      isWorthIt && columns[axis] ? codeBins(columns[axis], bins, axes[axis + 1]?.count ?? 1) : undefined,
    );
    this.lines = lines.every((line) => line !== undefined)
      ? lines.sort((a, b) => b.codes.BYTES_PER_ELEMENT - a.codes.BYTES_PER_ELEMENT)
      : undefined;
    this.cost = (this.lines ? 1 : 2) * axes.length;
  }

  takeSpan({ node, start, end, deleted }: Span): boolean {
    let cell = 0;
    this.touched = 1;
    for (let axis = 0; axis < this.axes.length; axis++) {
      const bins = this.axes[axis];
      const { zones, encoding } = this.columns[axis];
      const first = bins.binOf(numberOf(encoding, zones[ZONE_WIDTH * node + LEAST]));
      this.touched *= bins.binOf(numberOf(encoding, zones[ZONE_WIDTH * node + GREATEST])) - first + 1;
      cell = cell * bins.count + first;
    }
    if (this.touched === 1) this.cells[cell] += end - start - deleted;
    return this.touched === 1;
  }

  splits({ start, end }: Span): boolean {
    return this.onDimensions && end - start > this.touched * SLOTS_PER_BIN;
  }

  collect(vector: Vector): void {
    const { axes, columns, lines } = this;
    const isWeighted = axes.length === 1 && vector.hasFewCodes(columns[0]);
    if (lines && !isWeighted && repaysCounting(vector.count, this.cells.length)) {
      vector.countInCells(lines, this.cells);
      return;
    }
    const { values } = vector;
    const weighted = isWeighted ? vector.weightedCodes(columns[0]) : undefined;
    const length = weighted?.length ?? vector.count;
    values.cells.fill(0, 0, length);
    for (const [axis, bins] of axes.entries()) {
      if (!weighted) vector.codesOf(columns[axis]);
      values.decode(columns[axis].encoding, length);
      values.place(bins, length);
    }
    values.countCells(this.cells, length, weighted?.weights);
  }
}

export const histogram: QueryDefinition<'histogram'> = (query, scope) => {
  const requests = readBins(query.bins, scope);
  const bounds = withConditions(
    [],
    requests.map(({ field, min, max }) => numberCondition(field, min, max)),
  );
  const fields = requests.map(({ field }) => field);
  return {
    reads: fields,
    *answer(matches: Matches) {
      const edges = yield* findEdges(matches, requests, bounds);
      matches.read.holdAnswer(8 * requests.reduce((product, { count }) => product * count, 1));
      const cells = yield* matches.reduce(binning({ fields, edges, bounds }));
      const shown = edges.map((axis, i) => (requests[i].isDate ? Array.from(axis, formatDate) : listOf(axis)));
      if (requests.length === 1) return { edges: shown, counts: listOf(cells) };
      const [{ count: rows }, { count: width }] = requests;
      return {
        edges: shown,
        counts: Array.from({ length: rows }, (_, i) => listOf(cells.subarray(i * width, (i + 1) * width))),
      };
    },
  };
};

/** `Array.from` would make an object of each number, at several times the memory. */
function listOf(numbers: Float64Array | Uint32Array): number[] {
  const list = new Array<number>(numbers.length);
  for (let i = 0; i < numbers.length; i++) list[i] = numbers[i];
  return list;
}

/** Ends that were left out take a round of their own. */
function* findEdges(
  matches: Matches,
  requests: readonly BinsRequest[],
  bounds: readonly Condition[],
): Steps<Float64Array[]> {
  const open = requests.filter(({ min, max }) => min === undefined || max === undefined);
  if (open.length > 0 && matches.filtered) matches.share();
  const extents =
    open.length > 0
      ? (yield* totalsOf(
          matches,
          open.map(({ field }) => ({ field, ops: ['min', 'max'] })),
          bounds,
        )).fields
      : [];
  const edges: Float64Array[] = [];
  for (const request of requests) {
    const extent = extents[open.indexOf(request)];
    matches.read.holdAnswer(NUMBER_BYTES * request.count);
    edges.push(yield* edgesOf(request, extent?.min as number | null, extent?.max as number | null));
  }
  return edges;
}

interface BinningOptions {
  readonly fields: readonly QueryField[];
  readonly edges: readonly Float64Array[];
  readonly bounds: readonly Condition[];
}

export function binning(options: BinningOptions): Reducer<Uint32Array> {
  const { fields, edges, bounds } = options;
  const axes = edges.map((axis) => new BinFinder({ dimension: 0, edges: axis }, 1));
  const size = axes.reduce((product, { count }) => product * count, 1);
  const onDimensions = fields.every(({ dimension }) => dimension >= 0);
  return {
    task: { name: 'bins', options },
    empty: new Uint32Array(size),
    divisible: true,
    *search(matches: SegmentMatches): Steps<Uint32Array> {
      const cells = new Uint32Array(size);
      // Where a column is lacking, the bounds let no point through.
      const columns = fields.map(({ position }) => matches.segment.column(position) as CodedColumn);
      yield* matches.collect(new Binner(axes, columns, cells, onDimensions), bounds);
      return cells;
    },
    merge(a: Uint32Array, b: Uint32Array): Steps<Uint32Array> {
      for (let cell = 0; cell < size; cell++) a[cell] += b[cell];
      return finished(a);
    },
  };
}
