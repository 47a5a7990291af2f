/** A zip archive in memory, whose files are unpacked as streams. */
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import { Problem } from '../../problem.js';
import { expansionLimit } from '../binary/faults.js';
import { bufferOf } from '../binary/values.js';
import type { UploadContext } from '../upload-context.js';
import { parseXml, type XmlHandler } from '../xml/parse-xml.js';

const BYTES_PER_ENTRY = 1024;
const NO_FILE = /\/$|^__MACOSX\/|(?:^|\/)\.DS_Store$/;

export class ZipArchive {
  readonly #zip: yauzl.ZipFile;
  readonly #context: UploadContext;
  readonly #expand: (bytes: number) => void;
  readonly #entries = new Map<string, yauzl.Entry>();
  /** By path in lower case, since the parts of a workbook or a Shapefile are named without regard to it. */
  readonly #caseless = new Map<string, yauzl.Entry>();
  readonly #counted = new Map<yauzl.Entry, number>();

  private constructor(zip: yauzl.ZipFile, context: UploadContext) {
    this.#zip = zip;
    this.#context = context;
    this.#expand = expansionLimit(context.options.limits);
  }

  static async open(bytes: Uint8Array, context: UploadContext): Promise<ZipArchive> {
    // Decoding the names, the library would refuse any that begin with a slash. Nothing here is written to a path.
    const options = { lazyEntries: true, decodeStrings: false };
    const zip = await yauzl.fromBufferPromise(bufferOf(bytes), options).catch((cause: unknown) => {
      throw new Error('the directory at the end of its zip archive cannot be read', { cause });
    });
    const opened = new ZipArchive(zip, context);
    for await (const entry of zip.eachEntry()) {
      context.hold(BYTES_PER_ENTRY);
      const path = yauzl.getFileNameLowLevel(entry.generalPurposeBitFlag, entry.fileNameRaw, entry.extraFields, false);
      opened.#entries.set(path, entry);
      opened.#caseless.set(path.toLowerCase(), entry);
    }
    return opened;
  }

  has(path: string): boolean {
    return this.#caseless.has(path.toLowerCase());
  }

  async parse(path: string, handler: XmlHandler): Promise<void> {
    await parseXml(this.bytesOf(path), path, handler, this.#context);
  }

  /** The size that the archive gives for a file, unpacked. */
  sizeOf(path: string): number {
    return this.#entry(path).uncompressedSize;
  }

  /** A file's bytes, which count as held in memory from here on. */
  async read(path: string, context: UploadContext): Promise<Buffer> {
    let bytes: Buffer | undefined;
    let at = 0;
    for await (const chunk of this.bytesOf(path)) {
      if (!bytes) context.hold(this.sizeOf(path));
      bytes ??= Buffer.alloc(this.sizeOf(path));
      at += chunk.copy(bytes, at);
    }
    return bytes ?? Buffer.alloc(0);
  }

  /** Without folders, and the files that macOS adds. */
  get files(): string[] {
    return [...this.#entries.keys()].filter((path) => !NO_FILE.test(path));
  }

  /** A file counts towards the upload limit as it is unpacked, and once however often it is read. */
  async *bytesOf(path: string): AsyncGenerator<Buffer> {
    const entry = this.#entry(path);
    if (entry.isEncrypted()) {
      throw new Problem('unsupported-format', 'The zip archive has a password. Unzip it, and upload its file.');
    }
    let checksum = 0;
    let size = 0;
    // The stream fails as soon as it outgrows the size that the archive gives.
    if (entry.uncompressedSize > this.#context.options.limits.uploadBytes) this.#expand(entry.uncompressedSize);
    for await (const chunk of (await this.#zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
      size += chunk.length;
      const counted = this.#counted.get(entry) ?? 0;
      this.#expand(Math.max(0, size - counted));
      this.#counted.set(entry, Math.max(size, counted));
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error(`its part ${path} fails its checksum`);
  }

  #entry(path: string): yauzl.Entry {
    const entry = this.#entries.get(path) ?? this.#caseless.get(path.toLowerCase());
    if (!entry) throw new Error(`its part ${path} is missing`);
    return entry;
  }
}
