/**
 * Another holder of some of a dataset's points. It stays at one version for its whole life, since a query may ask it in
 * several rounds. Requests and replies are plain data and typed arrays, as `v8.serialize` takes them, and mean nothing
 * to whoever carries them. A read waits for one reply before it asks the same peer again.
 */
export interface Peer {
  /** Rejects with a `Problem`: `conflict` if its fields are not those of the dataset that asks. */
  ask(request: object): Promise<object>;
  close(): void;
}
