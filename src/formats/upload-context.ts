/** What every reader of one upload shares: its options, its memory account and its warnings. */
import { formatBytes, Problem } from '../problem.js';
import type { ReadOptions, ReserveMemory } from './types.js';

const MAX_WARNINGS = 50;
/** Reservations run a little ahead of need, so that a growing table makes few of them. */
const RESERVE_STEP = 4096;

export class UploadContext {
  readonly options: ReadOptions;
  private readonly reserve: ReserveMemory;
  private readonly messages: string[] = [];
  private hasMore = false;
  private held = 0;
  private reserved = 0;

  constructor(options: ReadOptions, reserve: ReserveMemory) {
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

  release(bytes: number): void {
    this.held -= bytes;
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
