/** How fast a dataset is being written to, which decides how much merging it can afford. */

const PERIOD_MILLIS = 250;
/** So many points in a period. Merging as eagerly as for fewer would take a large share of a core. */
const FLOOD_POINTS = 2048;

export class Pace {
  /** "idle" once a whole period has had no write. */
  level: 'idle' | 'busy' | 'flooded' = 'idle';
  /** Those of the present period. A write counts as one at least. */
  private points = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly onSlower: () => void) {}

  written(points: number): void {
    this.points += Math.max(points, 1);
    if (this.points >= FLOOD_POINTS) this.level = 'flooded';
    else if (this.level === 'idle') this.level = 'busy';
    this.timer ??= setTimeout(() => this.endPeriod(), PERIOD_MILLIS).unref();
  }

  /** Takes the writes to have paused. */
  pause(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.points = 0;
    this.level = 'idle';
  }

  private endPeriod(): void {
    const { level, points } = this;
    this.points = 0;
    if (points === 0) this.pause();
    else if (points < FLOOD_POINTS) this.level = 'busy';
    this.timer?.refresh();
    if (this.level !== level) this.onSlower();
  }
}
