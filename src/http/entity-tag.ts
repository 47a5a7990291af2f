/** ETags, made from the content: they hold on every replica, and across writes that do not change the answer. */
import { createHash } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';

/** Weak, since the same content may go out in several encodings. */
export function entityTag(content: Uint8Array): string {
  return `W/"${createHash('sha256').update(content).digest('base64url').slice(0, 22)}"`;
}

export function clientHolds(headers: IncomingHttpHeaders, tag: string): boolean {
  const known = headers['if-none-match'];
  return known !== undefined && (known === '*' || known.includes(tag.slice('W/'.length)));
}
