/** An upload's progress, as one line that redraws itself. */
import type { WriteStream } from 'node:tty';
import { formatBytes } from '../../problem.js';

const BAR_CELLS = 24;
const REDRAW_MILLIS = 80;
const CLEAR_LINE = '\r\x1b[K';

export class Progress {
  private readonly screen: Pick<WriteStream, 'isTTY' | 'write'>;
  private readonly total: number | undefined;
  private drawnAt = Number.NEGATIVE_INFINITY;
  private open = true;

  /** It draws nothing unless `screen` is a terminal. */
  constructor(screen: Pick<WriteStream, 'isTTY' | 'write'>, total: number | undefined) {
    this.screen = screen;
    this.total = total;
  }

  async *track(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
    let sent = 0;
    for await (const chunk of chunks) {
      yield chunk;
      sent += chunk.length;
      if (performance.now() - this.drawnAt > REDRAW_MILLIS) this.draw(this.line(sent));
    }
    this.draw(`${this.line(sent)}, indexing…`);
  }

  close(): void {
    this.draw('');
    this.open = false;
  }

  private line(sent: number): string {
    if (!this.total) return `${formatBytes(sent)} sent`;
    const share = Math.min(1, sent / this.total);
    const bar = '█'.repeat(Math.round(share * BAR_CELLS)).padEnd(BAR_CELLS, '░');
    return `${bar} ${Math.floor(100 * share)}% of ${formatBytes(this.total)}`;
  }

  private draw(text: string): void {
    this.drawnAt = performance.now();
    if (this.open && this.screen.isTTY) this.screen.write(CLEAR_LINE + text);
  }
}
