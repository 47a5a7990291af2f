/** Turns an upload's body into a table within the memory budget: a small one in place, any other on a worker. */
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import type { Reservation } from '../dataset/contract.js';
import { tableBytes } from '../dataset/table.js';
import { readsInPlace, readUpload } from '../formats/read.js';
import type { ReadOptions, Upload } from '../formats/types.js';
import { Problem } from '../problem.js';
import type { BudgetReservation, MemoryBudget } from './budget.js';
import { notePassing } from './garbage.js';
import type { BegunLayout } from './head-start.js';
import type { BodyMessage, ParseInput, ParseOutput, ParserMessage } from './workers/parse-worker.js';
import type { WorkerPool } from './workers/pool.js';
import type { RangeRelay } from './workers/range-relay.js';

/** A body goes to its worker in blocks of about this size. One that ends within its first block is small. */
const BLOCK_BYTES = 256 * 1024;
const BLOCKS_IN_FLIGHT = 8;

export interface ParsedUpload extends Upload, Reservation {}

/** Called with a large upload's coordinates before it is read to its end, and with the bytes that it holds so far. */
export type BeginLayout = (coordinates: Float64Array[], held: number) => BegunLayout | undefined;

/** The memory of one upload, which grows as it is read. */
class Allowance implements Reservation {
  bytes = 0;
  private readonly budget: MemoryBudget;
  private reservations: BudgetReservation[] = [];

  constructor(budget: MemoryBudget) {
    this.budget = budget;
  }

  /** Covers `total` bytes, and `spare` more if the budget has plenty. */
  cover(total: number, spare = 0): void {
    const lack = total - this.bytes;
    if (lack <= 0) return;
    const { available } = this.budget;
    if (lack > available) throw this.budget.refusal(total, 'The upload so far', undefined, available + this.bytes);
    const more = lack + (lack + 4 * spare <= available ? spare : 0);
    this.reservations.push(this.budget.reserve(more, 'The upload'));
    this.bytes += more;
  }

  /** Gives back all but what the finished table holds. The rest of a large upload lay on a worker, which collects it. */
  shrinkTo(bytes: number): void {
    const kept = Math.min(bytes, this.bytes);
    for (const reservation of this.reservations) reservation.handBack();
    this.release();
    this.cover(Math.min(kept, this.budget.available));
  }

  release(): void {
    for (const reservation of this.reservations) reservation.release();
    this.reservations = [];
    this.bytes = 0;
  }
}

/** Reads a body a block at a time. It never ends the source, so that an error can still be answered on its socket. */
export class Body {
  ended = false;
  private readonly source: AsyncIterator<Uint8Array>;

  constructor(source: AsyncIterable<Uint8Array>) {
    this.source = source[Symbol.asyncIterator]();
  }

  async nextBlock(): Promise<Uint8Array> {
    const chunks = await this.nextChunks();
    return chunks.length === 1 ? chunks[0] : joined(chunks);
  }

  async nextChunks(): Promise<Uint8Array[]> {
    const chunks: Uint8Array[] = [];
    let length = 0;
    while (length < BLOCK_BYTES && !this.ended) {
      const next = await this.source.next();
      if (next.done) this.ended = true;
      else {
        chunks.push(next.value);
        length += next.value.length;
      }
    }
    notePassing(length);
    return chunks;
  }
}

/** A copy in an ArrayBuffer of its own, which can be transferred. */
function joined(chunks: readonly Uint8Array[]): Buffer<ArrayBuffer> {
  const block = Buffer.allocUnsafeSlow(chunks.reduce((length, chunk) => length + chunk.length, 0));
  let at = 0;
  for (const chunk of chunks) {
    block.set(chunk, at);
    at += chunk.length;
  }
  return block;
}

export class UploadParser {
  private readonly budget: MemoryBudget;
  private readonly pool: WorkerPool;
  private readonly relay: RangeRelay;

  constructor(budget: MemoryBudget, pool: WorkerPool, relay: RangeRelay) {
    this.budget = budget;
    this.relay = relay;
    this.pool = pool;
  }

  /** Parses `first`, which stays intact, and then the rest of `body`. */
  async parse(first: Uint8Array, body: Body, options: ReadOptions, beginLayout?: BeginLayout): Promise<ParsedUpload> {
    const allowance = new Allowance(this.budget);
    let begun: BegunLayout | undefined;
    const onCoordinates =
      beginLayout &&
      ((coordinates: Float64Array[]): void => {
        begun = beginLayout(coordinates, allowance.bytes);
      });
    const release = (): void => {
      begun?.abandon();
      allowance.release();
    };
    try {
      const { table, warnings, announced }: ParseOutput = await (body.ended && readsInPlace(first, options)
        ? this.budget.whenMemoryAllows(() => readUpload(once(first), options, (total) => allowance.cover(total)))
        : this.parseOnWorker(first, body, options, allowance, onCoordinates));
      allowance.shrinkTo(tableBytes(table));
      const headStart = begun && announced && { ...begun, columns: announced };
      return { table: headStart ? { ...table, headStart } : table, warnings, release };
    } catch (error) {
      release();
      throw error;
    }
  }

  private async parseOnWorker(
    first: Uint8Array,
    body: Body,
    options: ReadOptions,
    allowance: Allowance,
    onCoordinates: ((coordinates: Float64Array[]) => void) | undefined,
  ): Promise<ParseOutput> {
    if (this.pool.queued > 0) throw new Problem('overloaded', 'Too many uploads are under way. Try again shortly.');
    const inFlight = body.ended ? first.length : BLOCK_BYTES * (BLOCKS_IN_FLIGHT + 1);
    await this.budget.whenMemoryAllows(() => allowance.cover(inFlight));

    const { port1: port, port2 } = new MessageChannel();
    const { readers, close } = this.relay.open(options.contentLength);
    const grant = new Int32Array(new SharedArrayBuffer(4));
    const input: ParseInput = { options, port: port2, grant, readers, announces: onCoordinates !== undefined };
    // The worker hears only that it must stop; the reason is known here.
    let cause: unknown;
    // It can do without some of the memory that it asks for, so a refusal need not be why it stops.
    let refusal: unknown;
    let isOver = false;
    const noteCoordinates = (message: ParserMessage): void => {
      if (Array.isArray(message)) onCoordinates?.(message);
    };
    port.on('message', async (message: ParserMessage) => {
      if (!isOver) noteCoordinates(message);
      if (typeof message !== 'number') return;
      let kibibytes = -1;
      refusal = undefined;
      try {
        await this.budget.whenMemoryAllows(() => {
          if (!isOver) allowance.cover(inFlight + message, Math.ceil(message / 8) + 2 ** 20);
        });
        kibibytes = Math.ceil((allowance.bytes - inFlight) / 1024);
      } catch (error) {
        refusal = error;
      }
      Atomics.store(grant, 0, kibibytes);
      Atomics.notify(grant, 0);
    });
    sendBody(first, body, port).catch((error: unknown) => {
      cause ??= error;
      port.postMessage('abort' satisfies BodyMessage);
    });
    try {
      const transfer = readers ? [port2, readers.port] : [port2];
      const output = await this.pool.run<ParseOutput>('parse', input, { transfer });
      // The table comes by another port, and may have overtaken them.
      for (let late = receiveMessageOnPort(port); late; late = receiveMessageOnPort(port))
        noteCoordinates(late.message);
      return output;
    } catch (error) {
      const isShort = error instanceof Problem && error.code === 'out-of-memory';
      throw cause ?? (isShort ? refusal : undefined) ?? error;
    } finally {
      isOver = true;
      port.close();
      await close();
    }
  }
}

async function* once(bytes: Uint8Array): AsyncGenerator<Uint8Array> {
  yield bytes;
}

/** Sends blocks no faster than the worker takes them, and stops reading once the port closes. */
async function sendBody(first: Uint8Array, body: Body, port: MessagePort): Promise<void> {
  let room = BLOCKS_IN_FLIGHT;
  let open = true;
  let wake = (): void => {};
  port.on('message', (message: ParserMessage) => {
    if (message === 'more') room++;
    wake();
  });
  port.once('close', () => {
    open = false;
    wake();
  });

  for (let chunks = [first]; open; chunks = await body.nextChunks()) {
    const block = joined(chunks);
    port.postMessage(block satisfies BodyMessage, [block.buffer]);
    if (body.ended) return port.postMessage('end' satisfies BodyMessage);
    room--;
    while (room === 0 && open) await new Promise<void>((resolve) => (wake = resolve));
    if (!open) return;
  }
}
