/** What a message of the log says of itself, as JSON in its "Orthant" header. It is part of the stored format. */
import { FORMAT } from '../record.js';

export const NOTE_HEADER = 'Orthant';

/** An object of the bucket, which holds what a local data file would. */
export interface ObjectRef {
  readonly id: string;
  readonly size: number;
}

interface Common {
  /** The process that published it. */
  readonly writer: string;
  /** Where its bytes are, if they are not the message's body. */
  readonly object?: ObjectRef;
}

/** A bid to follow the link `parent`, which made version `after`. An "import" is a whole dataset. */
export interface Link extends Common {
  readonly kind: 'entry' | 'import' | 'drop';
  readonly id: string;
  readonly parent: string;
  readonly after: number;
  readonly version: number;
}

/** The dataset as the link `id` left it. With no object, there is no dataset. */
export interface Snapshot extends Common {
  readonly kind: 'snapshot';
  readonly id: string;
  readonly version: number;
}

/** Its writer keeps finding that it is behind, and asks for a turn. */
export interface Plea extends Common {
  readonly kind: 'plea';
  readonly after: number;
}

export type Note = Link | Snapshot | Plea;

/** A note as read from the stream. `bytes` is the size of its body or object. */
export type Logged<Kind extends Note = Note> = Kind & { readonly seq: number; readonly bytes: number };

export function formatNote(note: Note): string {
  return JSON.stringify({ format: FORMAT, ...note });
}

const NUMBERS: Record<Note['kind'], readonly string[]> = {
  entry: ['after', 'version'],
  import: ['after', 'version'],
  drop: ['after', 'version'],
  snapshot: ['version'],
  plea: ['after'],
};

/** A number is the format of a note too new to read. Undefined is for a message that is not Orthant's. */
export function parseNote(text: string | undefined): Note | number | undefined {
  try {
    const note = JSON.parse(text ?? '');
    if (note.format > FORMAT) return Number(note.format);
    return NUMBERS[note.kind as Note['kind']].every((field) => Number.isSafeInteger(note[field])) ? note : undefined;
  } catch {
    return undefined;
  }
}
