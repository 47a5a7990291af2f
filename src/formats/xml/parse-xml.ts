/** Streams XML through a parser, within the limits on a value, so that no document is ever held whole. */
import { Parser } from 'saxen';
import { Problem } from '../../problem.js';
import { asBuffer } from '../byte-stream.js';
import { detectUtf16, namedDecoder } from '../text/encoding.js';
import type { UploadContext } from '../upload-context.js';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Tags come without their namespace prefix. Attributes come as written; see `unescapeXml`. */
export interface XmlHandler {
  open(tag: string, attributes: () => Attributes): void;
  close?(tag: string): void;
  text?(text: string): void;
}

/** An escape takes up to this many characters for one byte. */
const ESCAPE_GROWTH = 8;
const DEEPEST_TAG = 256;
const ENTITIES: Attributes = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** saxen's own decoder garbles characters past U+FFFF. */
export function unescapeXml(text: string): string {
  if (!text.includes('&')) return text;
  return text.replace(/&(?:#(x[\da-fA-F]+|\d+)|(amp|lt|gt|quot|apos));/g, (_, code?: string, name = '') =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] ?? ''),
  );
}

/** The first chunk must hold the XML declaration whole. `name` is what messages call the document. */
export async function parseXml(
  chunks: AsyncIterable<Uint8Array>,
  name: string,
  handler: XmlHandler,
  context: UploadContext,
  encoding?: string,
): Promise<void> {
  const { valueBytes } = context.options.limits;
  let sinceTag = 0;
  let depth = 0;
  const parser = new Parser()
    .on('openTag', (tag, attributes) => {
      if (++depth > DEEPEST_TAG) throw new Error(`the tags of ${name} nest more than ${DEEPEST_TAG} deep`);
      sinceTag = 0;
      handler.open(localName(tag), attributes);
    })
    .on('closeTag', (tag) => {
      depth--;
      handler.close?.(localName(tag));
    })
    .on('text', (text) => handler.text?.(unescapeXml(text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text)))
    .on('cdata', (text) => handler.text?.(text));
  let decode: ((chunk: Uint8Array) => string) | undefined;
  for await (const chunk of chunks) {
    // The parser holds back whatever is unfinished, so that needs a bound.
    if (sinceTag > ESCAPE_GROWTH * valueBytes + 2 ** 20) throw context.valueTooLarge(name);
    decode ??= decoderOf(chunk, encoding);
    const text = decode(chunk);
    sinceTag += text.length;
    parser.write(text);
  }
  parser.end();
  if (depth > 0) throw new Error(`${name} ends inside an element`);
}

/** By the bytes if they are UTF-16, else by the user's word, else by the declaration. */
function decoderOf(head: Uint8Array, chosen: string | undefined): (chunk: Uint8Array) => string {
  const declared = /^\s*<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(asBuffer(head).toString('latin1', 0, 200))?.[1];
  const { encoding } = namedDecoder(detectUtf16(head) ?? chosen ?? declared ?? 'utf-8');
  const decoder = new TextDecoder(encoding, { fatal: true });
  return (chunk) => {
    try {
      return decoder.decode(chunk, { stream: true });
    } catch (cause) {
      const advice = 'Save it as UTF-8, or name its encoding, as in encoding=windows-1252.';
      throw new Problem('malformed-upload', `The XML is not valid ${encoding}. ${advice}`, { cause });
    }
  };
}

function localName(name: string): string {
  return name.slice(name.indexOf(':') + 1);
}
