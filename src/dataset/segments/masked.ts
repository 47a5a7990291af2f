/**
 * An index that answers as if some of its rows were gone. It lets a large write take effect at one
 * moment, though taking its rows out of the index needs many slices. Each match is tested meanwhile.
 */
import {
  type Axis,
  CROSSING,
  type Filter,
  type Index,
  type Meter,
  OUTSIDE,
  type PackedIndex,
  type Proximity,
  type Ranking,
  type Region,
  type Semigroup,
  type Summary,
} from '../../index/types.js';
import type { RowSet } from '../points/row-set.js';

export class MaskedIndex implements Index {
  readonly structure: string;
  readonly dimensions: number;
  readonly meter: Meter;
  private readonly index: Index;
  private readonly shown: RowSet;

  constructor(index: Index, shown: RowSet) {
    this.structure = index.structure;
    this.dimensions = index.dimensions;
    this.meter = index.meter;
    this.index = index;
    this.shown = shown;
  }

  get size(): number {
    return this.shown.size;
  }

  get bytes(): number {
    return this.index.bytes;
  }

  count(region: Region): number {
    return this.index.count(this.mask(region));
  }

  countEach(regions: readonly Region[]): Float64Array {
    return this.index.countEach(regions.map((region) => this.mask(region)));
  }

  exists(region: Region): boolean {
    return this.index.exists(this.mask(region));
  }

  report(region: Region, into?: Uint32Array): Uint32Array {
    return this.index.report(this.mask(region), into);
  }

  aggregate(region: Region, measure: number): Summary {
    return this.index.aggregate(this.mask(region), measure);
  }

  top(region: Region, measure: number, k: number, order?: 'asc' | 'desc'): Ranking {
    return this.index.top(this.mask(region), measure, k, order);
  }

  nearest(region: Region, proximity: Proximity, k: number): Ranking {
    return this.index.nearest(this.mask(region), proximity, k);
  }

  histogram(region: Region, axes: readonly Axis[], into?: Float64Array): Float64Array {
    return this.index.histogram(this.mask(region), axes, into);
  }

  fold<T>(semigroup: Semigroup<T>): (region: Region) => T | undefined {
    const query = this.index.fold(semigroup);
    return (region) => query(this.mask(region));
  }

  remove(): boolean {
    throw new Error('A masked index only answers queries');
  }

  removeWithin(): boolean {
    throw new Error('A masked index only answers queries');
  }

  sweep(): never {
    throw new Error('A masked index only answers queries');
  }

  warmUp(): undefined {
    return undefined;
  }

  pack(): PackedIndex {
    throw new Error('A masked index only answers queries');
  }

  private mask({ min, max, filter }: Region): Region {
    const { shown } = this;
    const masked: Filter = { test: (row) => shown.has(row) && (!filter || filter.test(row)) };
    if (filter?.relate) masked.relate = (low, high) => (filter.relate?.(low, high) === OUTSIDE ? OUTSIDE : CROSSING);
    return { min, max, filter: masked };
  }
}
