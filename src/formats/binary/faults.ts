/** The refusals that all binary formats share. */
import type { Limits } from '../../limits.js';
import { Problem } from '../../problem.js';
import { uploadTooLarge } from '../byte-stream.js';

/** Runs a reader, taking any error that is not meant for the caller as a sign of a bad file. */
export async function readOrRefuse<T>(format: string, read: () => T | Promise<T>): Promise<T> {
  try {
    return await read();
  } catch (cause) {
    if (cause instanceof Problem) throw cause;
    const reason = (cause instanceof Error ? cause.message : String(cause)).slice(0, 300).replace(/\.$/, '');
    throw new Problem(
      'malformed-upload',
      `The ${format} file is damaged or cut short: ${reason}. ` +
        'Save it again, and send it whole with curl -T or --data-binary (-d changes the bytes).',
      { cause },
    );
  }
}

/** Returns a function to call with each part's size before it is decompressed. */
export function expansionLimit({ uploadBytes }: Limits): (bytes: number) => void {
  let total = 0;
  return (bytes) => {
    if (!(bytes >= 0)) throw new Error('a part has a negative size');
    total += bytes;
    if (total > uploadBytes) throw uploadTooLarge(uploadBytes);
  };
}
