/** A stream of bytes that can be looked into before it is read, and that holds to the upload limit. */
import { formatBytes, Problem } from '../problem.js';
import type { UploadContext } from './upload-context.js';

/** Enough of a file's start to tell its format and encoding. */
const HEAD_BYTES = 4096;

export function uploadTooLarge(limit: number): Problem {
  const advice = 'Upload it in parts with POST, or raise --max-upload.';
  return new Problem(
    'too-large',
    `The upload is over the limit of ${formatBytes(limit)}, counted uncompressed. ${advice}`,
  );
}

export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Never closes its source: after a failure the request must stay open for the answer. */
export class ByteStream implements AsyncIterable<Buffer> {
  private readonly source: AsyncIterator<Uint8Array>;
  private readonly context: UploadContext;
  private ahead: Buffer | undefined;
  private total = 0;
  private ended = false;

  constructor(source: AsyncIterable<Uint8Array>, context: UploadContext) {
    this.source = source[Symbol.asyncIterator]();
    this.context = context;
  }

  /** The first HEAD_BYTES, or all there are. They remain to be read. */
  async head(): Promise<Buffer> {
    const parts = this.ahead ? [this.ahead] : [];
    while (this.total < HEAD_BYTES && !this.ended) {
      const chunk = this.count(await this.source.next());
      if (chunk) parts.push(chunk);
    }
    this.ahead = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    return this.ahead.length > HEAD_BYTES ? this.ahead.subarray(0, HEAD_BYTES) : this.ahead;
  }

  async drain(visit: (chunk: Buffer) => void): Promise<void> {
    if (this.ahead) visit(this.ahead);
    this.ahead = undefined;
    while (!this.ended) {
      const chunk = this.count(await this.source.next());
      if (chunk) visit(chunk);
    }
  }

  async *[Symbol.asyncIterator](): AsyncIterator<Buffer> {
    if (this.ahead) yield this.ahead;
    this.ahead = undefined;
    while (!this.ended) {
      const chunk = this.count(await this.source.next());
      if (chunk) yield chunk;
    }
  }

  /** All the bytes, in an ArrayBuffer of their own. */
  async collect(): Promise<Uint8Array> {
    const parts: Buffer[] = [];
    await this.drain((chunk) => {
      this.context.hold(chunk.length);
      parts.push(chunk);
    });
    this.context.hold(this.total);
    const bytes = new Uint8Array(this.total);
    let at = 0;
    for (const part of parts) {
      bytes.set(part, at);
      at += part.length;
    }
    this.context.release(this.total);
    return bytes;
  }

  private count(next: IteratorResult<Uint8Array>): Buffer | undefined {
    if (next.done) {
      this.ended = true;
      return undefined;
    }
    this.total += next.value.length;
    const limit = this.context.options.limits.uploadBytes;
    if (this.total > limit) throw uploadTooLarge(limit);
    return asBuffer(next.value);
  }
}
