/** Sends requests. It remembers each dataset's latest version, so that no replica answers from an older one. */
import { refusal, unexpected, unreachable } from './errors.js';

/** A file's contents. A stream is sent as it is read. */
export type Content = string | Uint8Array | ArrayBuffer | Blob | ReadableStream | AsyncIterable<Uint8Array>;

export interface ClientOptions {
  /** The bearer token, where the service has one. */
  readonly token?: string;
  /** In place of the global `fetch`. */
  readonly fetch?: typeof fetch;
}

export interface CallOptions {
  readonly signal?: AbortSignal;
}

export interface WriteOptions extends CallOptions {
  /** The write fails with `precondition-failed`, and changes nothing, unless the dataset is at this version. */
  readonly ifMatch?: number;
}

export interface Call extends WriteOptions {
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** With a dataset, `path` is below it; else below the service's URL. */
  readonly dataset?: string;
  readonly path: string;
  readonly query?: URLSearchParams;
  readonly body?: Content;
  readonly lastEventId?: string;
}

/** A replica that is behind has done nothing, so the request may go again, perhaps to another. */
const TRIES_WHILE_BEHIND = 3;

function isStream(body: Content | undefined): boolean {
  return body instanceof ReadableStream || (typeof body === 'object' && Symbol.asyncIterator in body);
}

export class Transport {
  private readonly url: string;
  private readonly options: ClientOptions;
  private readonly versions = new Map<string, number>();

  constructor(url: string | URL, options: ClientOptions) {
    this.url = new URL(url).href.replace(/\/$/, '');
    this.options = options;
  }

  async json<Answer>(call: Call): Promise<Answer> {
    const response = await this.send(call);
    try {
      return (await response.json()) as Answer;
    } catch (error) {
      call.signal?.throwIfAborted();
      throw error instanceof SyntaxError ? unexpected(response, error) : unreachable(this.url, error);
    }
  }

  /** Resolves to a successful response whose body is still to be read. */
  async send(call: Call): Promise<Response> {
    for (let tries = 1; ; tries++) {
      const response = await this.fetchOnce(call);
      this.noteVersion(call.dataset, Number(response.headers.get('orthant-version')));
      if (response.ok) return response;
      const error = await refusal(response);
      if (error.code !== 'replica-behind' || tries === TRIES_WHILE_BEHIND || isStream(call.body)) throw error;
    }
  }

  private async fetchOnce({
    method,
    dataset,
    path,
    query,
    body,
    signal,
    ifMatch,
    lastEventId,
  }: Call): Promise<Response> {
    const { token, fetch: send = fetch } = this.options;
    const version = dataset === undefined ? undefined : this.versions.get(dataset);
    const headers = new Headers();
    if (token) headers.set('authorization', `Bearer ${token}`);
    if (version) headers.set('orthant-min-version', `${version}`);
    if (ifMatch !== undefined) headers.set('if-match', `"${ifMatch}"`);
    if (lastEventId !== undefined) headers.set('last-event-id', lastEventId);
    // To be able to follow a redirect, fetch would keep a copy of the whole stream.
    const streaming = isStream(body) ? { duplex: 'half', redirect: 'error' } : {};
    const search = query?.toString() ? `?${query}` : '';
    const url = `${this.url}${dataset === undefined ? '' : `/v1/datasets/${segment(dataset)}`}${path}${search}`;
    try {
      return await send(url, { method, headers, body, signal, ...streaming } as RequestInit);
    } catch (error) {
      signal?.throwIfAborted();
      throw unreachable(this.url, error);
    }
  }

  noteVersion(dataset: string | undefined, version: number): void {
    if (dataset !== undefined && version > (this.versions.get(dataset) ?? 0)) this.versions.set(dataset, version);
  }
}

/** A URL drops "." and ".." however they are escaped, which would send the request to another route. */
export function fitsInPath(text: string): boolean {
  return !/^\.{0,2}$/.test(text);
}

export function segment(text: string): string {
  if (!fitsInPath(text)) throw new TypeError(`"${text}" cannot be the name of a dataset.`);
  return encodeURIComponent(text);
}
