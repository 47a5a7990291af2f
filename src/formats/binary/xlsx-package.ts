/** An xlsx file as a zip of XML parts, each streamed through a parser so that no sheet is ever held whole. */
import { posix } from 'node:path';
import { crc32 } from 'node:zlib';
import { Parser } from 'saxen';
import yauzl from 'yauzl';
import type { UploadContext } from '../upload-context.js';
import { expansionLimit } from './faults.js';
import { bufferOf } from './values.js';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Tags come without their namespace prefix. Attributes come as written; see `unescapeXml`. */
export interface XmlHandler {
  open(tag: string, attributes: () => Attributes): void;
  close?(tag: string): void;
  text?(text: string): void;
}

export interface Relationship {
  /** The last word of its type, such as "worksheet". */
  readonly type: string;
  readonly path: string;
}

const BYTES_PER_ENTRY = 1024;
/** An escape takes up to this many characters for one byte. */
const ESCAPE_GROWTH = 8;
const NO_FILE = /\/$|^__MACOSX\/|(?:^|\/)\.DS_Store$/;
const DEEPEST_TAG = 256;
const ENTITIES: Attributes = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** saxen's own decoder garbles characters past U+FFFF. */
export function unescapeXml(text: string): string {
  if (!text.includes('&')) return text;
  return text.replace(/&(?:#(x[\da-fA-F]+|\d+)|(amp|lt|gt|quot|apos));/g, (_, code?: string, name = '') =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] ?? ''),
  );
}

export class ZipArchive {
  readonly #zip: yauzl.ZipFile;
  readonly #context: UploadContext;
  readonly #expand: (bytes: number) => void;
  /** By path in lower case, since parts are named without regard to it. */
  readonly #entries = new Map<string, yauzl.Entry>();

  private constructor(zip: yauzl.ZipFile, context: UploadContext) {
    this.#zip = zip;
    this.#context = context;
    this.#expand = expansionLimit(context.options.limits);
  }

  static async open(bytes: Uint8Array, context: UploadContext): Promise<ZipArchive> {
    const zip = await yauzl.fromBufferPromise(bufferOf(bytes), { lazyEntries: true }).catch((cause: unknown) => {
      throw new Error('the directory at the end of its zip archive cannot be read', { cause });
    });
    const opened = new ZipArchive(zip, context);
    for await (const entry of zip.eachEntry()) {
      context.hold(BYTES_PER_ENTRY);
      opened.#entries.set(entry.fileName.toLowerCase(), entry);
    }
    return opened;
  }

  has(path: string): boolean {
    return this.#entries.has(path.toLowerCase());
  }

  /** The parts that a part refers to, by id. The package's own are those of ''. */
  async relationships(part: string): Promise<Map<string, Relationship>> {
    const folder = posix.dirname(`/${part}`);
    const found = new Map<string, Relationship>();
    await this.parse(posix.join(folder, '_rels', `${posix.basename(part)}.rels`).slice(1), {
      open: (tag, attributes) => {
        if (tag !== 'Relationship') return;
        const { Id = '', Type = '', Target = '' } = attributes();
        this.#context.hold(BYTES_PER_ENTRY);
        found.set(Id, { type: posix.basename(Type), path: posix.resolve(folder, unescapeXml(Target)).slice(1) });
      },
    });
    return found;
  }

  async parse(path: string, handler: XmlHandler): Promise<void> {
    const { valueBytes } = this.#context.options.limits;
    let sinceTag = 0;
    let depth = 0;
    const parser = new Parser()
      .on('openTag', (name, attributes) => {
        if (++depth > DEEPEST_TAG) throw new Error(`the tags of ${path} nest more than ${DEEPEST_TAG} deep`);
        sinceTag = 0;
        handler.open(localName(name), attributes);
      })
      .on('closeTag', (name) => {
        depth--;
        handler.close?.(localName(name));
      })
      .on('text', (text) => handler.text?.(unescapeXml(text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text)))
      .on('cdata', (text) => handler.text?.(text));
    for await (const text of this.#textOf(path)) {
      // The parser holds back whatever is unfinished, so that needs a bound.
      if (sinceTag > ESCAPE_GROWTH * valueBytes + 2 ** 20) throw this.#context.valueTooLarge(path);
      sinceTag += text.length;
      parser.write(text);
    }
    parser.end();
  }

  /** Without folders, and the files that macOS adds. */
  get files(): string[] {
    return [...this.#entries.values()].map(({ fileName }) => fileName).filter((path) => !NO_FILE.test(path));
  }

  async *bytesOf(path: string): AsyncGenerator<Buffer> {
    const entry = this.#entries.get(path.toLowerCase());
    if (!entry) throw new Error(`its part ${path} is missing`);
    // The stream fails as soon as it outgrows this size.
    this.#expand(entry.uncompressedSize);
    let checksum = 0;
    for await (const chunk of (await this.#zip.openReadStreamPromise(entry)) as AsyncIterable<Buffer>) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (checksum !== entry.crc32) throw new Error(`its part ${path} fails its checksum`);
  }

  async *#textOf(path: string): AsyncGenerator<string> {
    let decoder: InstanceType<typeof TextDecoder> | undefined;
    for await (const chunk of this.bytesOf(path)) {
      decoder ??= new TextDecoder(encodingOf(chunk), { fatal: true });
      yield decoder.decode(chunk, { stream: true });
    }
  }
}

function encodingOf([first]: Uint8Array): string {
  return first === 0xff ? 'utf-16le' : first === 0xfe ? 'utf-16be' : 'utf-8';
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}
