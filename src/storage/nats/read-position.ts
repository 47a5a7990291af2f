/**
 * How far the log has been read, and where a new consumer must start so that changing servers is safe.
 *
 * Trimming removes a losing bid before the bid that beat it, so no one server shows the loser alone. But a reader may
 * pass the winner's place on a server that has removed both, and then move to one that has removed neither. So until
 * the snapshot that explains a gap has been read, a new consumer starts at the gap. If it brings a message from there,
 * its server lags, and it is not used.
 */
export type Verdict = 'new' | 'repeat' | 'server-lags';

interface Gap {
  readonly first: number;
  readonly last: number;
}

export class ReadPosition {
  /** The last sequence number that was read or passed over. */
  seq = 0;
  /** Sequence numbers passed over for reasons not yet read, in order. */
  private gaps: Gap[] = [];
  /** Gaps up to `gapsUpTo` are explained once `end` has been read. */
  private horizon: { readonly gapsUpTo: number; readonly end: number } | undefined;

  /** Includes the last message that was read, to see that it is still the same. */
  get resumeFrom(): number {
    return this.gaps[0]?.first ?? Math.max(1, this.seq);
  }

  /** Judges a message that a consumer has brought, and moves on if it is new. */
  take(seq: number): Verdict {
    if (seq <= this.seq) return this.wasPassedOver(seq) ? 'server-lags' : 'repeat';
    this.passOver(seq - 1);
    this.seq = seq;
    return 'new';
  }

  /** Moves on to `seq`, up to which the log holds nothing more. */
  passOver(seq: number): void {
    if (seq <= this.seq) return;
    this.gaps.push({ first: this.seq + 1, last: seq });
    this.seq = seq;
  }

  /**
   * The leader, asked when the position was `askedAt`, said that the log ends at `end`. A snapshot is stored before
   * what it covers is removed, so those that explain the gaps of that time lie within that.
   */
  sawEnd(askedAt: number, end: number): void {
    this.horizon ??= { gapsUpTo: askedAt, end };
    if (this.seq < this.horizon.end) return;
    const { gapsUpTo } = this.horizon;
    this.gaps = this.gaps.filter(({ last }) => last > gapsUpTo);
    this.horizon = undefined;
  }

  private wasPassedOver(seq: number): boolean {
    let [low, high] = [0, this.gaps.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.gaps[middle].last < seq) low = middle + 1;
      else high = middle;
    }
    return low < this.gaps.length && this.gaps[low].first <= seq;
  }
}
