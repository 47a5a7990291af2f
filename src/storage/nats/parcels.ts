/** Bytes too many for one message. The sender holds them, and the receiver fetches them at its own pace. */
import { forEachAtOnce } from '../../at-once.js';

const PIECES_AT_ONCE = 4;
/** A parcel of which no piece is asked for in this time is let go. */
const HELD_MILLIS = 10_000;

export interface Parcel {
  readonly id: number;
  readonly length: number;
  readonly pieceBytes: number;
}

export class Parcels {
  private readonly held = new Map<number, { readonly bytes: Uint8Array; readonly timer: NodeJS.Timeout }>();
  private lastId = 0;

  hold(bytes: Uint8Array, pieceBytes: number): Parcel {
    const id = ++this.lastId;
    this.held.set(id, { bytes, timer: setTimeout(() => this.release(id), HELD_MILLIS).unref() });
    return { id, length: bytes.length, pieceBytes };
  }

  /** Undefined once it has been let go. */
  piece({ id, pieceBytes }: Parcel, start: number): Uint8Array | undefined {
    const held = this.held.get(id);
    held?.timer.refresh();
    return held?.bytes.subarray(start, start + pieceBytes);
  }

  release(id: number): void {
    clearTimeout(this.held.get(id)?.timer);
    this.held.delete(id);
  }
}

export async function fetchParcel(
  { length, pieceBytes }: Parcel,
  piece: (start: number) => Promise<Uint8Array>,
): Promise<Buffer> {
  const bytes = Buffer.allocUnsafeSlow(length);
  const starts = Array.from({ length: Math.ceil(length / pieceBytes) }, (_, i) => i * pieceBytes);
  await forEachAtOnce(starts, PIECES_AT_ONCE, async (start) => bytes.set(await piece(start), start));
  return bytes;
}
