/** The instant at which the minute, day, month… of a time begins, by the clocks of a time zone. */
import { firstWhere } from '../../index/arrays.js';
import { Problem, quote } from '../../problem.js';
import type { Interval } from '../query.js';
import { DAY_MILLIS, dayMillis } from '../scalars.js';

/** A zone's offset during one UTC day, in which it changes at most once. */
interface DayOffsets {
  readonly before: number;
  readonly changesAt: number;
  readonly after: number;
}

const OFFSET = /([+-])(\d\d):(\d\d)(?::(\d\d))?$/;
/** Asking the platform for an offset takes microseconds, so those of the zones in use are remembered, up to these. */
const REMEMBERED = { zones: 32, days: 50_000 };
const zones = new Map<string, TimeZone>();

class TimeZone {
  private readonly format: Intl.DateTimeFormat;
  private readonly days = new Map<number, DayOffsets>();

  constructor(timeZone: string) {
    this.format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  }

  offsetAt(time: number): number {
    const { before, changesAt, after } = this.dayOf(time);
    return time < changesAt ? before : after;
  }

  /** The first instant at which the zone's clocks show a time, or if they skip it, a later one. */
  instantOf(local: number): number {
    const [earlier, later] = [local - DAY_MILLIS, local + DAY_MILLIS].map((time) => local - this.offsetAt(time));
    const showing = [earlier, later].filter((time) => time + this.offsetAt(time) === local);
    if (showing.length > 0) return Math.min(...showing);
    return later + firstWhere(earlier - later, (i) => later + i + this.offsetAt(later + i) >= local);
  }

  private dayOf(time: number): DayOffsets {
    const day = Math.floor(time / DAY_MILLIS);
    let offsets = this.days.get(day);
    if (!offsets) {
      const start = day * DAY_MILLIS;
      const [before, after] = [this.ask(start), this.ask(start + DAY_MILLIS)];
      const changesAt =
        before === after ? start : start + firstWhere(DAY_MILLIS, (i) => this.ask(start + i) !== before);
      offsets = { before, changesAt, after };
      if (this.days.size >= REMEMBERED.days) this.days.clear();
      this.days.set(day, offsets);
    }
    return offsets;
  }

  private ask(time: number): number {
    const [, sign, hours = 0, minutes = 0, seconds = 0] = OFFSET.exec(this.format.format(time)) ?? [];
    return (sign === '-' ? -1000 : 1000) * (3600 * +hours + 60 * +minutes + +seconds);
  }
}

function zoneNamed(name: string): TimeZone {
  try {
    const zone = zones.get(name) ?? new TimeZone(name);
    if (zones.size >= REMEMBERED.zones && !zones.has(name)) zones.clear();
    zones.set(name, zone);
    return zone;
  } catch {
    throw new Problem(
      'invalid-request',
      `There is no time zone ${quote(name)}. Name one such as UTC, Europe/Paris or America/New_York.`,
    );
  }
}

function monthsStart(day: number, months: number): number {
  const date = new Date(day * DAY_MILLIS);
  return dayMillis(date.getUTCFullYear(), date.getUTCMonth() - (date.getUTCMonth() % months) + 1, 1);
}

/** The length of an interval within a day; or for longer ones, the midnight that begins the one of a day since 1970. */
const INTERVAL_RULES: Record<Interval, number | ((day: number) => number)> = {
  minute: 60_000,
  hour: 3_600_000,
  day: (day) => day * DAY_MILLIS,
  // 1970 began on a Thursday.
  week: (day) => (7 * Math.floor((day + 3) / 7) - 3) * DAY_MILLIS,
  month: (day) => monthsStart(day, 1),
  quarter: (day) => monthsStart(day, 3),
  year: (day) => monthsStart(day, 12),
};

/**
 * An hour that the clocks show twice is two hours, and a day on which they change is one day. A later time never has an
 * earlier start: a day that has begun goes on, even if the clocks are then put back across midnight.
 */
export function intervalStarts(interval: Interval, timeZone = 'UTC'): (time: number) => number {
  const zone = timeZone === 'UTC' ? undefined : zoneNamed(timeZone);
  const rule = INTERVAL_RULES[interval];
  if (typeof rule === 'number') {
    return (time: number): number => {
      const offset = zone?.offsetAt(time) ?? 0;
      const start = rule * Math.floor((time + offset) / rule) - offset;
      if (!zone || zone.offsetAt(start) === offset) return start + 0;
      // The clocks were moved into the middle of this hour, which begins there.
      return start + firstWhere(time - start, (i) => zone.offsetAt(start + i) === offset);
    };
  }
  const starts = new Map<number, number>();
  const startFor = (day: number): number => {
    let start = starts.get(day);
    if (start === undefined) {
      start = (zone ? zone.instantOf(rule(day)) : rule(day)) + 0;
      starts.set(day, start);
    }
    return start;
  };
  if (!zone) return (time: number): number => startFor(Math.floor(time / DAY_MILLIS));
  return (time: number): number => {
    const day = Math.floor((time + zone.offsetAt(time)) / DAY_MILLIS);
    const next = startFor(day + 1);
    return next <= time ? next : startFor(day);
  };
}
