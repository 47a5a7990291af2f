/** How the processes that hold the shares of the same datasets reach each other. Messages are plain data and typed arrays. */

/** A process answers about the log from its start, and about points once it has loaded them. */
export type Topic = 'log' | 'points';

export interface Address {
  readonly share: number;
  readonly topic: Topic;
  /** The one that sent an earlier reply. Without it, any process of the share. */
  readonly process?: string;
  /** Asks all processes of the share at once, and takes the first reply. */
  readonly all?: boolean;
  /** How long the share may give no sign of life. One that is at work on the request gives signs. */
  readonly silenceMillis?: number;
}

export interface Received<Reply> {
  readonly process: string;
  readonly reply: Reply;
}

export type Handler = (request: unknown) => unknown;

export interface Network {
  /** Rejects with a message fit to print. */
  connect(): Promise<void>;
  /** Answers for this process's share, until the function that it resolves to is called. A request may come twice. */
  serve(topic: Topic, handler: Handler): Promise<() => void>;
  /** Rejects with the handler's Problem, or with `shard-unavailable`. */
  ask(address: Address, request: unknown): Promise<Received<unknown>>;
  /** Sends a small request to all processes of a share, which may or may not get it. */
  tell(share: number, request: unknown): void;
  close(): Promise<void>;
}

export interface NetworkOptions {
  /** Only processes with the same name hear each other. Letters, digits and -. */
  readonly group: string;
  readonly share: number;
}
