/** What the shares of a group ask each other. Each request names its dataset, and may come twice. */
import type { Scalar } from '../../dataset/query.js';
import type { Description } from '../../dataset/schema.js';
import type { ShareChanges } from '../../dataset/shares/changes.js';
import type { KeyList } from '../../dataset/shares/marks.js';
import type { PortionResult } from '../../dataset/shares/results.js';
import type { Demand } from '../../dataset/shares/room.js';
import type { Table } from '../../dataset/table.js';
import type { MarkList } from './mark-book.js';

/** The share first waits until it has this version. */
interface At {
  readonly name: string;
  readonly version: number;
}

/** The share has applied a write that a read must see whole, and the process that asks has not. */
export interface Ahead {
  readonly barrier: number;
}

/** The one version at which a share answers for the rest of a session. */
export interface Opened extends Pick<Description, 'version' | 'count' | 'bytes'> {
  readonly reply: object | undefined;
}

export interface Requests {
  ping: object;
  /** Begins a session, with its first request if there is one. It waits a moment more to get as far as `aim`. */
  open: At & { readonly session: string; readonly request?: object; readonly aim?: number };
  ask: { readonly session: string; readonly request: object };
  sessions: { readonly closed: readonly string[]; readonly open: readonly string[] };
  point: At & { readonly key: Scalar };
  /** Comes before an entry is logged after `version`. */
  prepare: At & { readonly keys: KeyList | undefined; readonly demand: Demand | undefined };
  /** Of the entry that made `version`. */
  results: At;
  /** Gives a share's marks for the entry that follows `version`, and asks for the other's, from there on. */
  marks: At & { readonly share: number; readonly marks: Uint8Array };
  /** Those after `from`, up to `version`. */
  changes: At & { readonly from: number };
  keepChanges: { readonly name: string };
}

export interface Replies {
  ping: undefined;
  open: Opened | Ahead;
  ask: object;
  sessions: undefined;
  point: { readonly point: Table | undefined } | Ahead;
  /** There are no marks if the share is past that version. */
  prepare: { readonly marks: Uint8Array | undefined };
  results: readonly PortionResult[];
  marks: MarkList;
  changes: ShareChanges;
  keepChanges: undefined;
}

export type Kind = keyof Requests;
export type Handlers = { readonly [K in Kind]: (request: Requests[K]) => Replies[K] | Promise<Replies[K]> };
