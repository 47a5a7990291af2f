/**
 * Turns text in any encoding into UTF-8 without a byte-order mark. ASCII passes untouched, and the encoding is
 * decided where it ends. UTF-8 then passes untouched too: it is checked later, where a fault has a line and a field.
 */
import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { Problem, quote } from '../../problem.js';
import type { UploadContext } from '../upload-context.js';
import { guessCodePage } from './code-pages.js';

/** How much text, from the first byte beyond ASCII, the decision rests on. */
const EVIDENCE_BYTES = 2 ** 16;
const SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;
const ALIASES: Record<string, string> = {
  ansi: 'windows-1252',
  'latin-1': 'windows-1252',
  'utf-8-sig': 'utf-8',
  utf16: 'utf-16le',
  utf16le: 'utf-16le',
  utf16be: 'utf-16be',
  cp932: 'shift_jis',
  cp936: 'gbk',
  cp949: 'euc-kr',
  cp950: 'big5',
  cp874: 'windows-874',
  macroman: 'macintosh',
};

export interface TextSink {
  push(chunk: Uint8Array): void;
}

/** By its byte-order mark, or else by the NULs in every other byte. */
export function detectUtf16(head: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le';
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be';
  const zeros = [0, 0];
  const length = Math.min(head.length, 64);
  for (let at = 0; at < length; at++) if (head[at] === 0) zeros[at & 1]++;
  if (Math.abs(zeros[0] - zeros[1]) * 4 <= length) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

export function namedDecoder(label: string): TextDecoder {
  const decoder = decoderFor(label);
  if (decoder) return decoder;
  const known = 'utf-8, utf-16le, windows-1252, windows-1251, shift_jis, gbk or euc-kr';
  throw new Problem('invalid-request', `Unknown encoding ${quote(label)}. Use a name such as ${known}.`);
}

export function decoderFor(label: string): TextDecoder | undefined {
  const name = label.trim().toLowerCase();
  try {
    return new TextDecoder(Object.hasOwn(ALIASES, name) ? ALIASES[name] : name);
  } catch {
    return undefined;
  }
}

/** True unless most bytes beyond ASCII break UTF-8's rules; a few that do are faults in a UTF-8 file. */
function isMostlyUtf8(bytes: Buffer): boolean {
  if (isUtf8(bytes)) return true;
  const runs = bytes.toString('latin1').match(/[\x80-\xff]+/g) ?? [];
  return runs.filter((run) => run.replace(SEQUENCE, '') === '').length * 2 >= runs.length;
}

export class Utf8Decoder {
  private readonly context: UploadContext;
  private readonly sink: TextSink;
  private decoder: TextDecoder | undefined;
  private isUtf8 = false;
  private started = false;
  private evidence: Buffer[] = [];
  private evidenceBytes = 0;

  constructor(context: UploadContext, utf16: string | undefined, sink: TextSink) {
    this.context = context;
    this.sink = sink;
    const { encoding } = context.options.overrides;
    const named = encoding === undefined ? undefined : namedDecoder(encoding);
    const decoder = utf16 === undefined ? named : namedDecoder(utf16);
    this.isUtf8 = decoder?.encoding === 'utf-8';
    if (!this.isUtf8) this.decoder = decoder;
  }

  /** The first chunk must hold a byte-order mark whole. */
  push(chunk: Buffer): void {
    const marked = !this.started && chunk[0] === 0xef && chunk[1] === 0xbb && chunk[2] === 0xbf;
    this.started = true;
    if (marked) {
      this.isUtf8 = true;
      this.started = false;
      this.push(chunk.subarray(3));
    } else if (this.isUtf8) this.sink.push(chunk);
    else if (this.decoder) this.pushDecoded(this.decoder.decode(chunk, { stream: true }));
    else if (this.evidenceBytes === 0 && isAscii(chunk)) this.sink.push(chunk);
    else this.gather(chunk);
  }

  end(): void {
    if (this.evidenceBytes > 0) this.decide();
    if (this.decoder && !this.isUtf8) this.pushDecoded(this.decoder.decode());
  }

  private gather(chunk: Buffer): void {
    let start = 0;
    if (this.evidenceBytes === 0) {
      while (chunk[start] < 0x80) start++;
      this.sink.push(chunk.subarray(0, start));
    }
    this.evidence.push(chunk.subarray(start));
    this.evidenceBytes += chunk.length - start;
    if (this.evidenceBytes >= EVIDENCE_BYTES) this.decide();
  }

  /** A charset in the content type is often a client's habit, so it counts only for bytes that are not UTF-8. */
  private decide(): void {
    const bytes = this.evidence.length === 1 ? this.evidence[0] : Buffer.concat(this.evidence);
    const sample = bytes.subarray(0, EVIDENCE_BYTES);
    this.evidence = [];
    this.evidenceBytes = 0;
    this.isUtf8 = isMostlyUtf8(sample);
    if (!this.isUtf8) {
      const charset = /charset="?([\w-]+)/i.exec(this.context.options.contentType ?? '')?.[1];
      this.decoder = charset === undefined || /^utf|ascii/i.test(charset) ? undefined : decoderFor(charset);
      this.decoder ??= this.guess(sample);
    }
    this.push(bytes);
  }

  private guess(sample: Buffer): TextDecoder {
    const name = guessCodePage(sample);
    const example = /^[^\r\n,;\t|"]{1,20}/.exec(new TextDecoder(name).decode(sample.subarray(0, 60), { stream: true }));
    this.context.warn(
      `The file is not UTF-8, and was read as ${name}, which gives ${quote(example?.[0] ?? '')} for its first ` +
        'characters beyond ASCII. If that is wrong, name the right one with encoding=.',
    );
    return new TextDecoder(name);
  }

  private pushDecoded(text: string): void {
    const fault = text.indexOf('\ufffd');
    if (fault >= 0) {
      const encoding = this.decoder?.encoding ?? '';
      const near = quote(text.slice(Math.max(0, fault - 20), fault + 20));
      // UTF-16 can hold the replacement character by right; a code page cannot.
      if (!encoding.startsWith('utf-16')) {
        const advice = "Name the file's encoding with encoding=, or save it as UTF-8.";
        throw new Problem('malformed-upload', `The text near ${near} is not valid ${encoding}. ${advice}`);
      }
      this.context.warn('The file has damaged characters; they are stored as U+FFFD.');
    }
    this.sink.push(Buffer.from(text));
  }
}
