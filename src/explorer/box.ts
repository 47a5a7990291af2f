/** The current box. Bounds are kept as the text that was typed or dragged; the service reads them by each field's type. */
import type { Box, Range } from '../client/index.js';

/** Empty text is an open end. A string or boolean field has `exact` instead. */
export type TextRange = { readonly low: string; readonly high: string } | { readonly exact: string };

/** Names that a query string would take for something else. */
const NEEDS_PREFIX = /^(within|explain|limit|cursor|fields|format|ops)$|^box\.|\.(eq|gte?|lte?|wrap)$/;

function isOpen(range: TextRange): boolean {
  return 'exact' in range ? range.exact === '' : range.low === '' && range.high === '';
}

function escapeTerm(text: string): string {
  return encodeURIComponent(text).replaceAll("'", '%27').replaceAll('%3A', ':');
}

export class CurrentBox {
  private readonly ranges = new Map<string, TextRange>();
  private readonly listeners: (() => void)[] = [];

  get fields(): string[] {
    return [...this.ranges.keys()];
  }

  get(field: string): TextRange | undefined {
    return this.ranges.get(field);
  }

  /** Sets several ranges as one change. Undefined takes a field out. */
  set(changes: readonly (readonly [field: string, range: TextRange | undefined])[]): void {
    for (const [field, range] of changes) {
      if (range && !isOpen(range)) this.ranges.set(field, range);
      else this.ranges.delete(field);
    }
    for (const listener of this.listeners) listener();
  }

  onChange(listener: () => void): void {
    this.listeners.push(listener);
  }

  /** As a request has it, without the fields of `except`. */
  toRequest(except: readonly string[] = []): Box {
    const toRange = (range: TextRange): Range =>
      'exact' in range ? range.exact : [range.low || null, range.high || null];
    const kept = [...this.ranges].filter(([field]) => !except.includes(field));
    return Object.fromEntries(kept.map(([field, range]) => [field, toRange(range)]));
  }

  /** Safe between a shell's single quotes. */
  toQueryString(): string {
    const term = ([field, range]: [string, TextRange]): string => {
      const name = escapeTerm(NEEDS_PREFIX.test(field) ? `box.${field}` : field);
      if (!('exact' in range)) return `${name}=${escapeTerm(range.low)}..${escapeTerm(range.high)}`;
      return `${name}${range.exact.includes('..') ? '.eq' : ''}=${escapeTerm(range.exact)}`;
    };
    return [...this.ranges].map(term).join('&');
  }
}
