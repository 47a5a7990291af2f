/** The current selection. Bounds are kept as the text that was typed or dragged; the service reads them by each field's type. */
import type { Box, Range } from '../client/index.js';

/** Empty text is an open end. */
export interface TextRange {
  readonly low: string;
  readonly high: string;
}

/** A range of a number or date field, or the values of a string or boolean one. */
export type Condition = TextRange | { readonly values: readonly string[] };
export type Conditions = readonly (readonly [field: string, condition: Condition | undefined])[];

/** Names that a query string would take for something else. */
const NEEDS_PREFIX = /^(within|explain|limit|cursor|fields|format|ops|bbox|any)$|^box\.|\.(eq|gte?|lte?|wrap)$/;

function isOpen(condition: Condition): boolean {
  return 'values' in condition ? condition.values.length === 0 : condition.low === '' && condition.high === '';
}

/** Safe between a shell's single quotes. */
function escapeTerm(text: string): string {
  return encodeURIComponent(text).replaceAll("'", '%27').replaceAll('%3A', ':');
}

function toRange(condition: Condition): Range {
  return 'values' in condition ? { in: [...condition.values] } : [condition.low || null, condition.high || null];
}

function toTerm(field: string, condition: Condition): string {
  const name = escapeTerm(NEEDS_PREFIX.test(field) ? `box.${field}` : field);
  if (!('values' in condition)) return `${name}=${escapeTerm(condition.low)}..${escapeTerm(condition.high)}`;
  const { values } = condition;
  if (values.length === 1) return `${name}${values[0].includes('..') ? '.eq' : ''}=${escapeTerm(values[0])}`;
  const items = values.map(escapeTerm);
  // A list is split at commas, and its items are trimmed.
  const listable = values.every((value) => !value.includes(',') && value === value.trim());
  return `${name}.in=${items.join(listable ? ',' : `&${name}.in=`)}`;
}

export class CurrentSelection {
  private readonly byField = new Map<string, Condition>();
  private readonly changes = new EventTarget();
  private area: number[] | undefined;

  /** The rectangle on the map: west, south, east, north. */
  get bbox(): number[] | undefined {
    return this.area;
  }

  set bbox(sides: number[] | undefined) {
    this.area = sides;
    this.set([]);
  }

  get conditions(): [field: string, condition: Condition][] {
    return [...this.byField];
  }

  get isEmpty(): boolean {
    return this.byField.size === 0 && !this.area;
  }

  range(field: string): TextRange | undefined {
    const condition = this.byField.get(field);
    return condition && 'low' in condition ? condition : undefined;
  }

  values(field: string): readonly string[] {
    const condition = this.byField.get(field);
    return condition && 'values' in condition ? condition.values : [];
  }

  /** Sets several conditions as one change. Undefined takes a field out. */
  set(conditions: Conditions): void {
    for (const [field, condition] of conditions) {
      if (condition && !isOpen(condition)) this.byField.set(field, condition);
      else this.byField.delete(field);
    }
    this.changes.dispatchEvent(new Event('change'));
  }

  clear(): void {
    this.byField.clear();
    this.bbox = undefined;
  }

  onChange(listener: () => void, signal: AbortSignal): void {
    this.changes.addEventListener('change', listener, { signal });
  }

  /** As a request has it, without the fields of `except`. */
  toRequest(except: readonly string[] = []): { box: Box; bbox?: number[] } {
    const kept = this.conditions.filter(([field]) => !except.includes(field));
    return { box: Object.fromEntries(kept.map(([field, condition]) => [field, toRange(condition)])), bbox: this.area };
  }

  /** The conditions, as parameters of a query string. */
  get terms(): string[] {
    return this.conditions.map(([field, condition]) => toTerm(field, condition));
  }
}
