/** What every reader of one upload shares: its options, its memory account and its warnings. */
import { formatBytes, Problem } from '../problem.js';
import type { Claim, ReadOptions } from './types.js';

const MAX_WARNINGS = 50;
/** Claims run a little ahead of need, so that a growing table makes few of them. */
const CLAIM_STEP = 4096;

export class Intake {
  readonly options: ReadOptions;
  private readonly claim: Claim;
  private readonly said: string[] = [];
  private hasMore = false;
  private held = 0;
  private claimed = 0;

  constructor(options: ReadOptions, claim: Claim) {
    this.options = options;
    this.claim = claim;
  }

  /** Call before allocating. Throws if the upload would no longer fit in memory. */
  hold(bytes: number): void {
    const total = this.held + bytes;
    if (total > this.claimed) {
      const ahead = Math.ceil(total + total / 64) + CLAIM_STEP;
      this.claim(ahead);
      this.claimed = ahead;
    }
    this.held = total;
  }

  release(bytes: number): void {
    this.held -= bytes;
  }

  /** Tells the user of something skipped or guessed. Repeats are dropped, and the number is bounded. */
  warn(warning: string): void {
    if (this.said.includes(warning)) return;
    if (this.said.length < MAX_WARNINGS) this.said.push(warning);
    else this.hasMore = true;
  }

  get warnings(): readonly string[] {
    return this.hasMore ? [...this.said, 'Further warnings are left out.'] : this.said;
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
