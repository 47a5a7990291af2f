/**
 * Builds a new index beside the one that serves. Points written meanwhile drop out of it, and further
 * rounds give them segments of their own, until so few are left that the buffer can hold them.
 */
import { DEFAULT_LIMITS } from '../../limits.js';
import type { Contents } from '../contents.js';
import type { Holds } from '../holds.js';
import { pace, rush } from '../pace.js';
import { planWrite } from '../plan.js';
import type { RowSet } from '../points/row-set.js';
import type { IndexSettings, Schema } from '../schema.js';
import { fillDraft } from '../segments/builder.js';
import type { Holding } from '../segments/holding.js';
import { BUFFER_ROWS } from '../segments/policy.js';
import { Segments } from '../segments/segments.js';
import type { State } from '../state.js';
import { NO_CHANGE, type Outcome, type Staged } from './staged.js';

const ROUNDS = 4;
const ANY_FIELDS = { ...DEFAULT_LIMITS, fields: Number.POSITIVE_INFINITY };

class Rebuild implements Staged {
  private readonly state: State;
  private readonly settings: IndexSettings;
  private readonly holds: Holds;
  private readonly drafts: { readonly contents: Contents; readonly draft: Holding }[] = [];
  private buffer: Uint32Array | undefined;

  constructor(state: State, settings: IndexSettings, holds: Holds) {
    this.state = state;
    this.settings = settings;
    this.holds = holds;
  }

  /** Indexes the points that no draft holds, if there are `least` or more. */
  async round(least: number): Promise<boolean> {
    const { state } = this;
    const { contents } = state;
    const left = this.leftOver();
    if (left.size < least) return false;
    const schema = this.plan();
    const made = { contents, draft: contents.draft(left) };
    try {
      await fillDraft(state.host, made.draft, schema, contents.columnsOf(schema), this.holds, state.signal);
    } catch (error) {
      contents.endDraft(made.draft);
      throw error;
    }
    this.drafts.push(made);
    return true;
  }

  /** If this last round fails, the buffer takes its points: slow to query for a while, but right. */
  async approach(): Promise<void> {
    const { state } = this;
    await this.round(BUFFER_ROWS).catch((error: unknown) => state.host.warn(error, 'rebuild'));
    this.buffer = await pace(this.leftOver().list());
  }

  commit(): Outcome {
    const { state } = this;
    setSchema(state, this.plan());
    this.discard();
    state.contents.segments = new Segments(
      this.drafts.map(({ draft }) => draft),
      this.buffer,
    );
    return NO_CHANGE;
  }

  discard(): void {
    for (const { contents, draft } of this.drafts) contents.endDraft(draft);
  }

  private plan(): Schema {
    return planRebuild(this.state, this.settings);
  }

  private leftOver(): RowSet {
    const left = this.state.contents.rows.alive.clone();
    for (const { draft } of this.drafts) left.deleteAll(draft.members);
    return left;
  }
}

function planRebuild({ schema }: State, settings: IndexSettings): Schema {
  return planWrite(schema, { kind: 'rebuild', settings }, ANY_FIELDS);
}

/** A rebuild adds only fields that have no type, and those take no memory. */
function setSchema(state: State, schema: Schema): void {
  state.schema = schema;
  rush(state.contents.rows.makeRoom({ fields: schema.fields, rows: 0, text: [] }, 0));
}

export async function prepareRebuild(state: State, settings: IndexSettings, holds: Holds): Promise<Staged> {
  const rebuild = new Rebuild(state, settings, holds);
  try {
    await rebuild.round(1);
    for (let round = 1; round < ROUNDS && (await rebuild.round(BUFFER_ROWS)); round++);
  } catch (error) {
    rebuild.discard();
    throw error;
  }
  return rebuild;
}

/** While loading there is no index to rebuild. */
export function prepareSettings(state: State, settings: IndexSettings): Staged {
  return {
    commit(): Outcome {
      setSchema(state, planRebuild(state, settings));
      return NO_CHANGE;
    },
  };
}
