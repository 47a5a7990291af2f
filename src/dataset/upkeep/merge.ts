/** Builds one segment from several, and perhaps the buffer, while they go on serving and taking deletes. */
import { Holds } from '../holds.js';
import { RowSet } from '../points/row-set.js';
import { fillDraft } from '../segments/builder.js';
import type { Holding } from '../segments/holding.js';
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
  const buffered = RowSet.of(segments.buffer.subarray(segments.bufferLength - fromBuffer, segments.bufferLength));
  const draft = contents.draft(
    sources.length > 0 ? RowSet.union([...sources.map(({ members }) => members).reverse(), buffered]) : buffered,
  );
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
