/** Writes of a few points, applied one point at a time. Several may be prepared before the first is applied. */
import type { Haste } from '../contents.js';
import { DEFAULT_KEY } from '../names.js';
import { pace, rush, SLICE_MILLIS } from '../pace.js';
import { isMissing } from '../points/cells.js';
import type { Room, Sources } from '../points/rows.js';
import type { Scalar } from '../query.js';
import type { Schema } from '../schema.js';
import { SMALL } from '../segments/holding.js';
import type { State } from '../state.js';
import type { Column, Table } from '../table.js';
import type { Steps } from '../view.js';
import {
  assignKeys,
  assignNumbers,
  firstKey,
  placeWarnings,
  probeOf,
  repeatWarning,
  rowOfKey,
  type Survey,
  sourcesOf,
  surveyKeys,
} from './incoming.js';
import { NO_CHANGE, type Outcome, type Staged } from './staged.js';

/** What the writes that are prepared, but not applied, will have taken at most. */
export interface Claims {
  room: Room | undefined;
  nextKey: number;
  /** True if one of them deletes, so that a key which is known now may not be by then. */
  deletes: boolean;
}

/** The most that an assigned key takes as text. */
const KEY_DIGITS = 16;

/** Watches the clock every few points. Once the write has had its slice, the index puts slow work off. */
class Stopwatch {
  haste: Haste;
  private start = 0;

  constructor(haste: Haste) {
    this.haste = haste;
  }

  at(point: number): Haste {
    if (point === 1) this.start = performance.now();
    else if (point % 8 === 7 && performance.now() - this.start > SLICE_MILLIS) this.haste = 'hurried';
    return this.haste;
  }
}

class LightUpsert implements Staged {
  readonly sources: (Column | undefined)[];
  readonly survey: Survey = { lacking: 0, highest: 0 };
  private readonly state: State;
  private readonly schema: Schema;
  private readonly length: number;

  constructor(state: State, schema: Schema, table: Table) {
    this.state = state;
    this.schema = schema;
    this.length = table.length;
    this.sources = sourcesOf(schema, table);
    surveyKeys(this.survey, schema.key, this.sources[state.contents.keyField], 0, table.length);
  }

  /** How many of its points would replace one now. */
  countKnown(): number {
    const { contents } = this.state;
    const given = this.sources[contents.keyField];
    if (!given || contents.count === 0) return 0;
    const keys = probeOf(given);
    let known = 0;
    for (let point = 0; point < this.length; point++) {
      if (!isMissing(keys, point) && contents.find(keys, point) >= 0) known++;
    }
    return known;
  }

  commit(): Outcome {
    const { state, schema, sources, length } = this;
    const { contents } = state;
    state.schema = schema;
    if (length === 0) return NO_CHANGE;
    const warnings = placeWarnings(schema, sources);
    const keys = probeOf(this.completeKeys());
    const stopwatch = new Stopwatch(affordableInPlace(state, schema) ? 'in-place' : 'buffered');
    const firstNew = contents.rows.length;
    const updated: number[] = [];
    const repeats: number[] = [];
    for (let point = 0; point < length; point++) {
      const row = contents.find(keys, point);
      if (row < 0) {
        contents.append(schema, sources, point, state.nextSequence++, stopwatch.at(point));
        continue;
      }
      if (row >= firstNew || updated.includes(row)) repeats.push(point);
      else updated.push(row);
      contents.overwrite(schema, row, sources, point, stopwatch.at(point));
    }
    if (repeats.length > 0) warnings.push(repeatWarning(keys, repeats[0], repeats.length));
    return { inserted: contents.rows.length - firstNew, updated: updated.length, deleted: 0, warnings };
  }

  private completeKeys(): Column {
    const { state, schema, sources, survey, length } = this;
    const { keyField } = state.contents;
    const first = firstKey(schema, survey, state.nextKey);
    state.nextKey = first + survey.lacking;
    if (survey.lacking > 0 && schema.fields[keyField].type === 'number') {
      const values = new Float64Array(length);
      assignNumbers(values, sources[keyField], 0, length, first);
      sources[keyField] = { name: DEFAULT_KEY, type: 'number', values };
    } else if (survey.lacking > 0) {
      sources[keyField] = rush(assignKeys(schema.fields[keyField], sources[keyField], length, survey, first));
    }
    return sources[keyField] as Column;
  }
}

/** Whether a segment takes points in place, and there is the memory for it to grow, as a small one may at any insert. */
function affordableInPlace({ contents, host }: State, schema: Schema): boolean {
  const holding = contents.segments?.inPlace(schema);
  if (!holding) return false;
  const available = host.available();
  return SMALL.bytes <= available || holding.bytes <= available;
}

export function prepareLightUpsert(
  state: State,
  claims: Claims,
  schema: Schema,
  table: Table,
): Staged | Promise<Staged> {
  const { contents } = state;
  const staged = new LightUpsert(state, schema, table);
  const { survey } = staged;
  const nextKey = firstKey(schema, survey, claims.nextKey) + survey.lacking;
  const added = claims.deletes ? table.length : table.length - staged.countKnown();
  let room = contents.roomFor(schema, staged.sources, added, claims.room);
  if (survey.lacking > 0 && schema.fields[contents.keyField].type === 'string') {
    room = contents.roomFor(schema, assignedTexts(contents.keyField, survey.lacking), 0, room);
  }
  const slots = contents.keys.inOrder ? 0 : room.rows - contents.rows.length;
  if (!contents.rows.hasRoom(room) || contents.keys.bytesToAdd(slots) > 0) {
    return pace(makeRoom(state, room, slots)).then(() => claim(claims, room, nextKey, staged));
  }
  return claim(claims, room, nextKey, staged);
}

function assignedTexts(keyField: number, count: number): Sources {
  const sources: Column[] = [];
  sources[keyField] = {
    name: DEFAULT_KEY,
    type: 'string',
    offsets: new Uint32Array(1),
    bytes: new Uint8Array(count * KEY_DIGITS),
  };
  return sources;
}

function claim(claims: Claims, room: Room, nextKey: number, staged: Staged): Staged {
  claims.room = room;
  claims.nextKey = nextKey;
  return staged;
}

function* makeRoom(state: State, room: Room, slots: number): Steps<void> {
  try {
    yield* state.contents.makeRoom(room, state.reserve);
    state.resized();
    yield* state.contents.makeKeyRoom(slots, state.reserve);
  } finally {
    state.resized();
  }
}

export function prepareLightDelete(state: State, claims: Claims, keys: readonly Scalar[]): Staged {
  claims.deletes = true;
  return {
    commit(): Outcome {
      const stopwatch = new Stopwatch('buffered');
      let deleted = 0;
      for (const key of keys) {
        const row = rowOfKey(state, key);
        if (row >= 0) state.contents.remove(row, stopwatch.at(deleted++));
      }
      return { ...NO_CHANGE, deleted };
    },
  };
}
