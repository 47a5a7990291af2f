/** The entry point of a worker that parses uploads, several at a time, as their bytes arrive. */
import { on } from 'node:events';
import type { MessagePort } from 'node:worker_threads';
import { shared } from '../../dataset/columns/shared-memory.js';
import type { NumericColumn } from '../../dataset/table.js';
import type { RangeJob, RangeOutput, RangeReaders } from '../../formats/range-contract.js';
import { readUpload } from '../../formats/read.js';
import type { ReadOptions, ReserveMemory, Upload } from '../../formats/types.js';
import { Problem } from '../../problem.js';
import { buffersIn } from './messages.js';
import { serveJobs } from './serve-jobs.js';

export interface ParseInput {
  readonly options: ReadOptions;
  readonly port: MessagePort;
  /** Shared. Cell 0 is 0 while a claim is being decided, and then the KiB granted in all, or -1 for a refusal. */
  readonly grant: Int32Array;
  /** Absent if no other thread is to read any of it. The port takes a `RangeRequest`, and gives a `RangeReply`. */
  readonly readers?: Omit<RangeReaders, 'read' | 'announce'> & { readonly port: MessagePort };
  /** True if the coordinates are wanted as soon as they are known. */
  readonly announces: boolean;
}

export interface ParseOutput extends Upload {
  /** The columns whose values were sent ahead as the coordinates. */
  readonly announced?: readonly NumericColumn[];
}

export interface RangeRequest {
  readonly id: number;
  readonly job: RangeJob;
}

export interface RangeReply {
  readonly id: number;
  readonly output: RangeOutput | undefined;
}

/** A block of the body, or its end, or word that the upload was given up. */
export type BodyMessage = Uint8Array | 'end' | 'abort';
/** Room for one more block, the total bytes that the parser is about to hold, or a shared copy of the coordinates. */
export type ParserMessage = 'more' | number | Float64Array[];

async function* blocksFrom(port: MessagePort): AsyncGenerator<Uint8Array> {
  for await (const [message] of on(port, 'message') as AsyncIterable<[BodyMessage]>) {
    if (message === 'end') return;
    if (message === 'abort') throw new Problem('malformed-upload', 'The upload was cut short.');
    port.postMessage('more' satisfies ParserMessage);
    yield message;
  }
}

/** A parser's claims are synchronous, so it blocks for the moment that the main thread takes to answer. */
function claimThrough({ port, grant }: ParseInput): ReserveMemory {
  let granted = 0;
  return (totalBytes) => {
    if (totalBytes <= granted) return;
    Atomics.store(grant, 0, 0);
    port.postMessage(totalBytes satisfies ParserMessage);
    while (Atomics.load(grant, 0) === 0) Atomics.wait(grant, 0, 0);
    granted = Atomics.load(grant, 0) * 1024;
    if (granted < 0) throw new Problem('out-of-memory', 'The upload does not fit in memory.');
  };
}

function readersThrough({ readers }: ParseInput): RangeReaders | undefined {
  if (!readers) return undefined;
  const { port, ...figures } = readers;
  const waiting = new Map<number, (output: RangeOutput | undefined) => void>();
  let nextId = 0;
  port.on('message', ({ id, output }: RangeReply) => {
    waiting.get(id)?.(output);
    waiting.delete(id);
  });
  return {
    ...figures,
    read: (job) =>
      new Promise((resolve) => {
        waiting.set(nextId, resolve);
        port.postMessage({ id: nextId++, job } satisfies RangeRequest, buffersIn(job.input));
      }),
  };
}

async function parse(input: ParseInput): Promise<ParseOutput> {
  let announced: ParseOutput['announced'];
  const announce = (columns: readonly NumericColumn[]): void => {
    if (announced) return;
    announced = columns;
    input.port.postMessage(columns.map(({ values }) => shared(values)) satisfies ParserMessage);
  };
  const others = readersThrough(input);
  const readers = others && input.announces ? { ...others, announce } : others;
  const upload = await readUpload(blocksFrom(input.port), input.options, claimThrough(input), readers);
  return { ...upload, announced };
}

serveJobs({ parse });
