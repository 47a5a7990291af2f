/** When a dataset's next point expires. Writes only ever bring the estimate forward; a query puts it right. */
import { fieldPositions, matchColumns } from '../fields.js';
import { answerQuery } from '../queries/answer.js';
import type { QueryAnswers } from '../query.js';
import type { Reader } from '../reader.js';
import type { DatasetState } from '../state.js';
import type { NumericColumn } from '../table.js';
import { addsPoints, type Write } from '../write.js';
import { lifetimeMillis } from './setting.js';

export class NextExpiry {
  /** No point has an earlier date. */
  private oldest = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly dataset: DatasetState,
    private readonly reader: Reader,
  ) {}

  /** No point expires before this time. */
  get notBefore(): number {
    const { expiry } = this.dataset.schema;
    return expiry ? this.oldest + lifetimeMillis(expiry) : Number.POSITIVE_INFINITY;
  }

  written(write: Write): void {
    const { expiry, fields } = this.dataset.schema;
    if (write.kind === 'rebuild' || write.kind === 'replace') this.oldest = Number.NEGATIVE_INFINITY;
    if (!expiry || !addsPoints(write)) return;
    const at = matchColumns(fields, write.table).indexOf(fieldPositions(fields).get(expiry.field) as number);
    const column = write.table.columns[at];
    if (column?.type !== 'date') return;
    for (const date of column.values) if (date < this.oldest) this.oldest = date;
  }

  /** Makes `notBefore` exact. Calls must not overlap. */
  async find(): Promise<void> {
    const { expiry, fields } = this.dataset.schema;
    this.oldest = Number.POSITIVE_INFINITY;
    if (!expiry || fields.some(({ name, type }) => name === expiry.field && type === null)) return;
    try {
      const read = this.reader.open();
      const steps = answerQuery(read, { op: 'top', by: expiry.field, order: 'asc', k: 1, fields: [expiry.field] });
      const { points } = (await this.reader.run(read, steps, 'other')) as QueryAnswers['top'];
      const [date] = (points.columns[0] as NumericColumn).values;
      if (date < this.oldest) this.oldest = date;
    } catch (error) {
      this.oldest = Number.NEGATIVE_INFINITY;
      throw error;
    }
  }
}
