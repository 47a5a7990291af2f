/** Bearer tokens. The time that a check takes tells nothing of a token, not even its length. */
import { timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { Problem } from '../../problem.js';
import type { HttpOptions } from '../options.js';

export type Access = 'open' | 'read' | 'write';

const BEARER = /^Bearer +(\S+)$/i;
/** Tokens are compared padded with zeros to a multiple of this, which is cheaper than hashing each one. */
const PAD_BYTES = 256;

export class Tokens {
  private readonly secrets: readonly string[];
  private readonly writers: readonly Buffer[];
  private readonly readers: readonly Buffer[];
  private readonly offered: Buffer;

  constructor({ tokens, readTokens }: HttpOptions) {
    this.secrets = [...tokens, ...readTokens];
    const longest = Math.max(0, ...this.secrets.map((token) => token.length));
    const size = (Math.floor(longest / PAD_BYTES) + 1) * PAD_BYTES;
    this.writers = tokens.map((token) => pad(Buffer.alloc(size), token));
    this.readers = readTokens.map((token) => pad(Buffer.alloc(size), token));
    this.offered = Buffer.alloc(size);
  }

  require(access: Exclude<Access, 'open'>, headers: IncomingHttpHeaders): void {
    if (this.secrets.length === 0) return;
    const token = BEARER.exec(headers.authorization ?? '')?.[1];
    pad(this.offered, token ?? '');
    const writes = this.matches(this.writers);
    const reads = this.matches(this.readers);
    if (token === undefined || !(writes || reads)) {
      const cause =
        token === undefined ? 'This service needs a token.' : 'The token is not one that this service knows.';
      throw new Problem('unauthorized', `${cause} Send the header "Authorization: Bearer TOKEN".`);
    }
    if (access === 'write' && !writes) {
      throw new Problem('read-only', 'The token is read-only, and this route needs the one that --token sets.');
    }
  }

  /** For text that is to be logged: a client may have put its token in the URL by mistake. */
  redact(text: string): string {
    const forms = this.secrets.flatMap((token) => [token, encodeURIComponent(token)]);
    return forms.reduce((rest, token) => rest.replaceAll(token, '[token]'), text);
  }

  private matches(known: readonly Buffer[]): boolean {
    let found = false;
    for (const token of known) found = timingSafeEqual(token, this.offered) || found;
    return found;
  }
}

function pad(buffer: Buffer, token: string): Buffer {
  buffer.fill(0).write(token, 'latin1');
  return buffer;
}
