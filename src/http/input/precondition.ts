/** The If-Match header of a write. Its entity tags are versions of the dataset. */
import type { Precondition } from '../../catalog/precondition.js';
import { Problem, quote } from '../../problem.js';
import type { Exchange } from '../exchange.js';

/** The quotes are easily lost to a shell, so they may be left out. */
const VERSION = /^("?)(\d{1,15})\1$/;

export function preconditionOf({ incoming }: Exchange): Precondition | undefined {
  const header = incoming.headers['if-match'];
  if (header === undefined) return undefined;
  if (header === '*') return { versions: 'any' };
  const versions = header.split(',').map((tag) => Number(VERSION.exec(tag.trim())?.[2]));
  if (!versions.some(Number.isNaN)) return { versions };
  const advice = 'Send the Orthant-Version of an earlier answer, as in If-Match: "7".';
  throw new Problem('invalid-request', `If-Match must name a version of the dataset, not ${quote(header)}. ${advice}`);
}
