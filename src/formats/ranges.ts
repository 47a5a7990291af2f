/**
 * Reads a large file's ranges on several threads. Another thread's reading is only a guess: it gives up at any error
 * or warning, and its rows are taken only if the range turns out to begin a row. Otherwise the range is read again
 * here, in its turn. So the table, the warnings and the errors are those of one thread. Only a warning about
 * the encoding may come sooner in the list, since text is decoded ahead of its reading.
 */
import type { RangeInput, RangeOutput } from './range-contract.js';
import type { UploadContext } from './upload-context.js';

export interface FileRange {
  /** The memory that another thread is likely to need for it, at most. */
  readonly bytes: number;
  input(): RangeInput;
  /** Adds another thread's rows, or says that it cannot. */
  adopt(output: RangeOutput): boolean;
  readHere(): void;
}

interface SentRange {
  readonly range: FileRange;
  readonly heldBytes: number;
  readonly output?: Promise<RangeOutput | undefined>;
}

/** Goes in rounds of a range a thread. The others start on a round before this one takes in their last. */
export async function readRanges(
  ranges: AsyncIterable<FileRange> | Iterable<FileRange>,
  context: UploadContext,
): Promise<void> {
  let sent: SentRange[] = [];
  const advance = async ([own, ...others]: readonly FileRange[]): Promise<void> => {
    const earlier = sent;
    sent = [];
    const outputs = await Promise.all(earlier.map(({ output }) => output));
    const next = others.map((range) => send(range, context));
    for (const [i, { range, heldBytes }] of earlier.entries()) {
      const output = outputs[i];
      if (!output || !range.adopt(output)) range.readHere();
      context.release(heldBytes);
    }
    own?.readHere();
    sent = next;
  };

  const round: FileRange[] = [];
  try {
    for await (const range of ranges) {
      if (round.push(range) > (context.readers?.count ?? 0)) await advance(round.splice(0));
    }
  } finally {
    // Even if the source failed, since a fault in what came before is the one to report.
    await advance(round);
    await advance([]);
  }
}

function send(range: FileRange, context: UploadContext): SentRange {
  const { readers, options } = context;
  // Read here, it may need less memory.
  if (!readers || range.bytes > readers.bytesEach || !context.tryHold(range.bytes)) return { range, heldBytes: 0 };
  const output = readers.read({ input: range.input(), options, mostBytes: range.bytes });
  return { range, heldBytes: range.bytes, output };
}
