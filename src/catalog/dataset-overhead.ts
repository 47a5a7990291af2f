/** Charges the budget for what a dataset takes beside its arrays: objects for itself and for each field, however few points it has. */
import type { Reservation } from '../dataset/contract.js';
import type { Schema } from '../dataset/schema.js';
import { quote } from '../problem.js';
import type { MemoryBudget } from './budget.js';

/** test/catalog/overhead.test.js holds these to the heap that is really used. */
const DATASET_BYTES = 16 * 1024;
const FIELD_BYTES = 2048;

function overheadBytes(schema: Schema | undefined): number {
  return schema ? schema.fields.reduce((sum, { name }) => sum + FIELD_BYTES + 2 * name.length, DATASET_BYTES) : 0;
}

export class DatasetOverhead {
  private schema: Schema | undefined;
  private bytes = 0;
  private readonly growth: Reservation[] = [];
  private growthBytes = 0;

  constructor(
    private readonly name: string,
    private readonly budget: MemoryBudget,
  ) {}

  /** Reserves what a write that leads to `schema` adds, until the next `charge`. Throws if that does not fit. */
  reserveFor(schema: Schema): void {
    const lack = schema === this.schema ? 0 : overheadBytes(schema) - this.bytes - this.growthBytes;
    if (lack <= 0) return;
    this.growth.push(this.budget.reserve(lack, `Giving ${quote(this.name)} ${schema.fields.length} fields`));
    this.growthBytes += lack;
  }

  /** Records the schema that the dataset now has, or that there is no dataset. */
  charge(schema: Schema | undefined): void {
    for (const reservation of this.growth.splice(0)) reservation.release();
    this.growthBytes = 0;
    if (schema === this.schema) return;
    const bytes = overheadBytes(schema);
    this.budget.adjust(bytes - this.bytes);
    this.schema = schema;
    this.bytes = bytes;
  }
}
