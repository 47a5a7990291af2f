/**
 * What a message of the log says of itself, as JSON in its "Orthant" header, beside the `format` that it needs. It is part
 * of the stored format.
 */
import { FIRST_FORMAT, FORMAT } from '../record.js';

export const LOG_HEADER = 'Orthant';

/** An object of the bucket, which holds what a local data file would. */
export interface ObjectRef {
  readonly id: string;
  readonly size: number;
}

interface HeaderBase {
  /** The process that published it. */
  readonly writer: string;
  /** Where its bytes are, if they are not the message's body. */
  readonly object?: ObjectRef;
}

/** A bid to follow the link `parent`, which made version `after`. An "import" is a whole dataset, whose own versions count from `after`. */
export interface Link extends HeaderBase {
  readonly kind: 'entry' | 'import' | 'drop';
  readonly id: string;
  readonly parent: string;
  readonly after: number;
  readonly version: number;
}

/** The dataset as the link `id` left it. With no object, there is no dataset. */
export interface SnapshotHeader extends HeaderBase {
  readonly kind: 'snapshot';
  readonly id: string;
  readonly version: number;
}

/** Its writer keeps finding that it is behind, and asks for a turn. The last winner holds back for up to 100 ms. */
export interface TurnRequest extends HeaderBase {
  readonly kind: 'plea';
  readonly after: number;
}

export type LogHeader = Link | SnapshotHeader | TurnRequest;

/** A header as read from the stream. `bytes` is the size of its body or object. */
export type Logged<Kind extends LogHeader = LogHeader> = Kind & { readonly seq: number; readonly bytes: number };

export function formatHeader(header: LogHeader): string {
  return JSON.stringify({ format: FIRST_FORMAT, ...header });
}

const NUMBERS: Record<LogHeader['kind'], readonly string[]> = {
  entry: ['after', 'version'],
  import: ['after', 'version'],
  drop: ['after', 'version'],
  snapshot: ['version'],
  plea: ['after'],
};

/** A number is the format of a header too new to read. Undefined is for a message that is not Orthant's. */
export function parseHeader(text: string | undefined): LogHeader | number | undefined {
  try {
    const header = JSON.parse(text ?? '');
    if (header.format > FORMAT) return Number(header.format);
    return NUMBERS[header.kind as LogHeader['kind']].every((field) => Number.isSafeInteger(header[field]))
      ? header
      : undefined;
  } catch {
    return undefined;
  }
}
