/** Finds the slot of a row: an open-addressed table of slots, keyed by the row that each slot holds. */

const LOAD = 0.7;

export class RowLookup {
  /** `rows` is read live, and its length is the most entries there will be. The table holds slot + 1, or 0 where empty. */
  constructor(
    private readonly rows: Uint32Array,
    readonly table: Uint32Array = new Uint32Array(RowLookup.bytesFor(rows.length) / 4),
  ) {}

  static bytesFor(entries: number): number {
    return 4 * 16 * (Math.ceil(entries / LOAD / 16) + 1);
  }

  get bytes(): number {
    return this.table.byteLength;
  }

  /** -1 if the row is absent. */
  find(row: number): number {
    return this.table[this.probe(row)] - 1;
  }

  /** The slot's row must be absent. */
  add(slot: number): void {
    let at = this.home(this.rows[slot]);
    while (this.table[at] !== 0) at = this.next(at);
    this.table[at] = slot + 1;
  }

  /** Closes the gap by moving later entries back, so that churn leaves no tombstones. */
  delete(row: number): void {
    const { table, rows } = this;
    let gap = this.probe(row);
    for (let at = this.next(gap); table[at] !== 0; at = this.next(at)) {
      const home = this.home(rows[table[at] - 1]);
      const staysPut = gap < at ? gap < home && home <= at : gap < home || home <= at;
      if (staysPut) continue;
      table[gap] = table[at];
      gap = at;
    }
    table[gap] = 0;
  }

  private probe(row: number): number {
    const { table, rows } = this;
    let at = this.home(row);
    while (table[at] !== 0 && rows[table[at] - 1] !== row) at = this.next(at);
    return at;
  }

  /** Fibonacci hashing spreads consecutive rows evenly, with hardly a collision. */
  private home(row: number): number {
    return Math.floor((Math.imul(row, 0x9e3779b9) >>> 0) * 2 ** -32 * this.table.length);
  }

  private next(at: number): number {
    return at + 1 === this.table.length ? 0 : at + 1;
  }
}
