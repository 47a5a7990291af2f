/** What every reader of one upload shares: its options, its memory account and its warnings. */
import { formatBytes, Problem, quote } from '../problem.js';
import type { RangeReaders } from './range-contract.js';
import type { ReadOptions, ReserveMemory } from './types.js';

const MAX_WARNINGS = 50;
/** Reservations run a little ahead of need, so that a growing table makes few of them. */
const RESERVE_STEP = 4096;

export class UploadContext {
  readonly options: ReadOptions;
  /** Absent if this thread reads all of the upload. */
  readonly readers: RangeReaders | undefined;
  /** True once a table with rows has turned out to have the dataset's key or dimensions, or coordinates for a new one. */
  hasFittingTable = false;
  private readonly reserve: ReserveMemory;
  private readonly messages: string[] = [];
  private hasMore = false;
  private held = 0;
  private reserved = 0;

  constructor(options: ReadOptions, reserve: ReserveMemory, readers?: RangeReaders) {
    this.readers = readers;
    this.options = options;
    this.reserve = reserve;
  }

  /** Call before allocating. Throws if the upload would no longer fit in memory. */
  hold(bytes: number): void {
    const total = this.held + bytes;
    if (total > this.reserved) {
      const ahead = Math.ceil(total + total / 64) + RESERVE_STEP;
      this.reserve(ahead);
      this.reserved = ahead;
    }
    this.held = total;
  }

  /** As `hold`, for what can be done without. False if the bytes do not fit. */
  tryHold(bytes: number): boolean {
    try {
      this.hold(bytes);
      return true;
    } catch (error) {
      if (error instanceof Problem && error.code === 'out-of-memory') return false;
      throw error;
    }
  }

  release(bytes: number): void {
    this.held -= bytes;
  }

  /** Room for all the texts of a field. */
  textBytes(field: string, length: number): Uint8Array {
    if (length >= 2 ** 32)
      throw new Problem('too-large', `Field ${quote(field)} holds over 4 GiB of text. Upload the file in parts.`);
    this.hold(length);
    return new Uint8Array(length);
  }

  /** Runs a trial reading, whose warnings are dropped and whose memory is given back. */
  async trial<T>(read: (context: UploadContext) => T | Promise<T>): Promise<T> {
    let held = 0;
    const context = new UploadContext({ ...this.options, isStored: false }, (total) => {
      this.hold(total - held);
      held = total;
    });
    try {
      return await read(context);
    } finally {
      this.release(held);
    }
  }

  /** Whether a trial reading of a sheet or a file gets as far as a table that fits; else its refusal, if any. */
  probe(read: (context: UploadContext) => Promise<unknown>): Promise<boolean | Problem> {
    return this.trial(async (context) => {
      try {
        await read(context);
      } catch (error) {
        if (!(error instanceof Problem) || error.code === 'out-of-memory') throw error;
        return context.hasFittingTable || error;
      }
      return context.hasFittingTable;
    });
  }

  /** Tells the user of something skipped or guessed. Repeats are dropped, and the number is bounded. */
  warn(warning: string): void {
    if (this.messages.includes(warning)) return;
    if (this.messages.length < MAX_WARNINGS) this.messages.push(warning);
    else this.hasMore = true;
  }

  get warnings(): readonly string[] {
    return this.hasMore ? [...this.messages, 'Further warnings are left out.'] : this.messages;
  }

  empty(): Problem {
    return new Problem(
      'malformed-upload',
      'The upload is empty. Send a file, as in curl -T points.csv; [] stands for no points.',
    );
  }

  /** The refusal of a value over the size limit. `place` begins the message. */
  valueTooLarge(place: string): Problem {
    const limit = formatBytes(this.options.limits.valueBytes);
    return new Problem(
      'too-large',
      `${place}: a value is over the limit of ${limit}. Shorten it, or raise --max-value.`,
    );
  }

  nestedTooDeep(place: string): Problem {
    const limit = this.options.limits.nesting;
    return new Problem(
      'limit-exceeded',
      `${place}: a value is nested more than ${limit} deep. Flatten it, or raise --max-nesting.`,
    );
  }

  /** The refusal of one field more than the limit. */
  tooManyFields(): Problem {
    return new Problem(
      'limit-exceeded',
      `The upload has more than ${this.options.limits.fields} fields. Leave some out, or raise --max-fields.`,
    );
  }
}
