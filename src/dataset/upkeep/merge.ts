/** Builds one segment from several, and perhaps the buffer, while they go on serving and taking deletes. */
import { Holds } from '../holds.js';
import { rush } from '../pace.js';
import { RowSet } from '../points/row-set.js';
import { buildNow, fillDraft } from '../segments/builder.js';
import { Holding } from '../segments/holding.js';
import type { Segments } from '../segments/segments.js';
import type { State } from '../state.js';

export async function merge(
  state: State,
  segments: Segments,
  sources: readonly Holding[],
  fromBuffer: number,
  signal: AbortSignal,
): Promise<void> {
  const { contents, schema } = state;
  const draft = contents.draft(rowsOf(segments, sources, fromBuffer));
  const holds = new Holds();
  for (const source of sources) source.merging = true;
  segments.changed();
  try {
    await fillDraft(state.host, draft, schema, contents.columnsOf(schema), holds, signal);
    signal.throwIfAborted();
    segments.replace(sources, draft);
  } finally {
    contents.endDraft(draft);
    for (const source of sources) source.merging = false;
    segments.changed();
    holds.release();
    state.resized();
  }
}

/** As `merge`, with all of the buffer and without a pause: only for so few points that they build in place. */
export function mergeNow(state: State, segments: Segments, sources: readonly Holding[]): void {
  const { contents, schema } = state;
  const merged = new Holding(rowsOf(segments, sources, segments.bufferLength));
  const order = { schema, columns: contents.columnsOf(schema), points: merged.size };
  merged.fill(buildNow(order, rush(merged.members.list())));
  segments.replace(sources, merged);
  state.resized();
}

function rowsOf({ buffer, bufferLength }: Segments, sources: readonly Holding[], fromBuffer: number): RowSet {
  const buffered = RowSet.of(buffer.subarray(bufferLength - fromBuffer, bufferLength));
  return sources.length > 0 ? RowSet.union([...sources.map(({ members }) => members).reverse(), buffered]) : buffered;
}
