/**
 * The page's state in its URL, so that a reload or a link shows the same:
 * #flights?x=distance&y=delay&view=0,2500,-40,120&from.delay=15&in.origin=SFO
 * It is in the fragment, which no request carries.
 */
import type { Extent } from './bins.js';
import type { Condition, CurrentSelection } from './selection.js';

/** Browsers refuse to rewrite the URL as often as a drag would. */
const WRITE_MILLIS = 150;
const SELECTING = /^(?:from|to|in)\.(.*)$/s;

export function datasetInAddress(): string {
  return location.hash.slice(1).split('?', 1)[0];
}

export class Address {
  private readonly dataset: string;
  private readonly signal: AbortSignal;
  private readonly state: URLSearchParams;
  private timer = 0;

  /** State that was written for another dataset is dropped. */
  constructor(dataset: string, signal: AbortSignal) {
    this.dataset = dataset;
    this.signal = signal;
    this.state = new URLSearchParams(datasetInAddress() === dataset ? location.hash.slice(dataset.length + 1) : '');
  }

  get(name: string): string | undefined {
    return this.state.get(name) ?? undefined;
  }

  set(name: string, value: string | undefined): void {
    if (value === undefined) this.state.delete(name);
    else this.state.set(name, value);
    this.write();
  }

  /** What the plot or the map shows, across and up. */
  get view(): Extent[] | undefined {
    const [left, right, bottom, top] = this.numbers('view') ?? [];
    if (!(left < right && bottom < top)) return undefined;
    return [
      [left, right],
      [bottom, top],
    ];
  }

  set view(extents: readonly Extent[] | undefined) {
    this.set('view', extents?.flatMap(shorten).join());
  }

  /** Fills the selection from the URL, and from then on the URL from the selection. */
  bind(selection: CurrentSelection, fields: readonly string[]): void {
    const named = [...this.state.keys()].flatMap((name) => SELECTING.exec(name)?.[1] ?? []);
    selection.set(named.filter((field) => fields.includes(field)).map((field) => [field, this.condition(field)]));
    selection.bbox = this.numbers('bbox');
    selection.onChange(() => this.record(selection), this.signal);
  }

  private numbers(name: string): number[] | undefined {
    const numbers = this.get(name)?.split(',').map(Number);
    return numbers?.length === 4 && numbers.every(Number.isFinite) ? numbers : undefined;
  }

  private condition(field: string): Condition {
    const values = this.state.getAll(`in.${field}`);
    return values.length > 0
      ? { values }
      : { low: this.get(`from.${field}`) ?? '', high: this.get(`to.${field}`) ?? '' };
  }

  private record(selection: CurrentSelection): void {
    const { state } = this;
    for (const name of [...state.keys()]) if (SELECTING.test(name)) state.delete(name);
    for (const [field, condition] of selection.conditions) {
      if ('values' in condition) {
        for (const value of condition.values) state.append(`in.${field}`, value);
        continue;
      }
      if (condition.low) state.set(`from.${field}`, condition.low);
      if (condition.high) state.set(`to.${field}`, condition.high);
    }
    this.set('bbox', selection.bbox?.join());
  }

  private write(): void {
    clearTimeout(this.timer);
    const before = location.hash;
    this.timer = setTimeout(() => {
      if (this.signal.aborted || location.hash !== before) return;
      const text = `${this.state}`.replaceAll('%2C', ',').replaceAll('%3A', ':');
      history.replaceState(null, '', `#${this.dataset}${text && `?${text}`}`);
    }, WRITE_MILLIS);
  }
}

/** With no more digits than tell 10,000 parts of the extent apart. */
function shorten([low, high]: Extent): number[] {
  const unit = 10 ** Math.floor(Math.log10(high - low) - 4);
  return [low, high].map((end) => Number((Math.round(end / unit) * unit).toPrecision(15)));
}
