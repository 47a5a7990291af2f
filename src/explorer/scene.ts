import type { DatasetClient, Description } from '../client/index.js';
import type { Address } from './address.js';
import type { CurrentSelection } from './selection.js';
import type { Writes } from './writes.js';

/** What the parts of the workspace share while one dataset is shown. */
export interface Scene {
  readonly dataset: DatasetClient;
  readonly description: Description;
  readonly selection: CurrentSelection;
  readonly address: Address;
  readonly writes: Writes;
  /** Aborted when the part leaves the page; its requests end with it. */
  readonly signal: AbortSignal;
}
