/** Notices writes to the dataset that is shown, whoever makes them. */
import { type DatasetClient, type Description, OrthantError } from '../client/index.js';

/** The page is brought up to date at most this often. */
const PAUSE_MILLIS = 1000;

export class Writes {
  private readonly noticed = new EventTarget();

  /** Keeps the description's count, version and bytes up to date. */
  constructor(
    private readonly dataset: DatasetClient,
    private readonly description: Description,
    private readonly signal: AbortSignal,
  ) {
    void this.follow();
  }

  onWrite(listener: () => void, signal: AbortSignal): void {
    this.noticed.addEventListener('write', listener, { signal });
  }

  private async follow(): Promise<void> {
    const { dataset, description, signal } = this;
    while (!signal.aborted) {
      try {
        if (!document.hidden) {
          await this.nextWrite();
          const { count, version, bytes } = await dataset.describe({ signal });
          Object.assign(description, { count, version, bytes });
          this.noticed.dispatchEvent(new Event('write'));
        }
      } catch (error) {
        // The user's next request tells them of a refusal.
        if (error instanceof OrthantError && error.status >= 400 && error.status < 429) return;
      }
      await new Promise((resolve) => setTimeout(resolve, PAUSE_MILLIS));
    }
  }

  /** The watch ends at its first news, since a busy dataset has far more than a page could take, and with a hidden tab. */
  private async nextWrite(): Promise<void> {
    const ending = new AbortController();
    const signal = AbortSignal.any([this.signal, ending.signal]);
    // A browser has only a few connections to a host, for all its tabs.
    document.addEventListener('visibilitychange', () => ending.abort(), { signal });
    try {
      for await (const { event, version } of this.dataset.watch({ fields: [this.description.key] }, { signal })) {
        if (event !== 'ready' || version !== this.description.version) return;
      }
    } finally {
      ending.abort();
    }
  }
}
