import type * as Api from '../http/schemas/index.js';
import { deleteJson, pointsJson, requestJson, uploadQuery } from './encode.js';
import { OrthantError } from './errors.js';
import type { BatchResults, ExportRequest, Of, PageRequest, Patch, Sendable, TileAddress } from './requests.js';
import {
  type Call,
  type CallOptions,
  type Content,
  fitsInPath,
  segment,
  type Transport,
  type WriteOptions,
} from './transport.js';
import { type WatchEvent, type WatchOptions, watchEvents } from './watch.js';

/** One dataset, which need not exist yet. `P` is taken on trust as the type of its points; `TypedDataset` is exact. */
export class DatasetClient<P extends object = Api.Point> {
  readonly name: string;
  private readonly transport: Transport;

  constructor(transport: Transport, name: string) {
    this.transport = transport;
    this.name = name;
  }

  create(settings: Api.Settings = {}, call?: WriteOptions): Promise<Api.Description> {
    return this.json({ method: 'PUT', path: '', body: requestJson(settings), ...call });
  }

  describe(call?: CallOptions): Promise<Api.Description> {
    return this.json({ method: 'GET', path: '', ...call });
  }

  async drop(call?: WriteOptions): Promise<void> {
    await this.transport.send({ method: 'DELETE', dataset: this.name, path: '', ...call });
  }

  rebuild(request: Api.RebuildRequest = {}, call?: WriteOptions): Promise<Api.Description> {
    return this.post('rebuild', request, call);
  }

  compare(request: Sendable<Api.CompareRequest> = {}, call?: CallOptions): Promise<Api.CompareAnswer> {
    return this.post('compare', request, call);
  }

  /** Adds points, or a file of them, replacing those whose keys are known. Creates the dataset if need be. */
  add(
    points: readonly Partial<P>[] | Content,
    options?: Api.UpdateOptions,
    call?: WriteOptions,
  ): Promise<Api.UploadAnswer> {
    return this.upload('POST', points, options, call);
  }

  /** As `add`, but in place of all present points. */
  replace(
    points: readonly Partial<P>[] | Content,
    options?: Api.UploadOptions,
    call?: WriteOptions,
  ): Promise<Api.UploadAnswer> {
    return this.upload('PUT', points, options, call);
  }

  /** As `add`, but a known key keeps the fields that are left out or `undefined`. Null clears one. */
  patch(
    points: readonly Patch<P>[] | Content,
    options?: Api.UpdateOptions,
    call?: WriteOptions,
  ): Promise<Api.UploadAnswer> {
    return this.upload('PATCH', points, options, call);
  }

  /** Changes some fields of one point, and resolves to the point. Rejects with `point-not-found` if there is none. */
  async patchPoint(
    key: string | number,
    fields: Patch<P>,
    options: Api.PatchPointOptions = {},
    call?: WriteOptions,
  ): Promise<P> {
    if (!fitsInPath(`${key}`)) throw new TypeError(`The key "${key}" cannot stand in a path. Use patch([...]).`);
    const path = `/points/${segment(`${key}`)}`;
    return this.json({ method: 'PATCH', path, query: uploadQuery(options), body: pointsJson(fields), ...call });
  }

  /** The point with this key, or undefined. */
  async get(key: string | number, call?: CallOptions): Promise<P | undefined> {
    if (!fitsInPath(`${key}`)) {
      const description = await this.describe(call);
      return (await this.report({ box: { [description.key]: key } }, call)).points[0];
    }
    return this.json<P>({ method: 'GET', path: `/points/${segment(`${key}`)}`, ...call }).catch((error: unknown) => {
      if (error instanceof OrthantError && error.code === 'point-not-found') return undefined;
      throw error;
    });
  }

  /** Rejects if anything in the request is `undefined`: left out, it would widen the delete. */
  async delete(request: Sendable<Api.DeleteRequest>, call?: WriteOptions): Promise<Api.DeleteAnswer> {
    return this.json({ method: 'POST', path: '/delete', body: deleteJson(request), ...call });
  }

  count(request: Sendable<Api.CountRequest> = {}, call?: CallOptions): Promise<Api.CountAnswer> {
    return this.post('count', request, call);
  }

  exists(request: Sendable<Api.ExistsRequest> = {}, call?: CallOptions): Promise<Api.ExistsAnswer> {
    return this.post('exists', request, call);
  }

  /** One page of matches. */
  report(request: Sendable<PageRequest> = {}, call?: CallOptions): Promise<Of<Api.ReportAnswer, P>> {
    return this.post('report', request, call);
  }

  /** Every page in turn, each fetched when it is asked for. `limit` is the size of a page. */
  async *pages(request: Sendable<PageRequest> = {}, call?: CallOptions): AsyncGenerator<Of<Api.ReportAnswer, P>, void> {
    let { cursor } = request;
    do {
      const page = await this.report({ ...request, cursor }, call);
      yield page;
      cursor = page.points.length > 0 ? page.next : null;
    } while (cursor !== null);
  }

  /** Every match in turn, a page at a time. */
  async *points(request: Sendable<PageRequest> = {}, call?: CallOptions): AsyncGenerator<P, void> {
    for await (const page of this.pages(request, call)) yield* page.points;
  }

  /** Every match of one version, as a file. Read it from the response's `body`. */
  async export(request: Sendable<ExportRequest>, call?: CallOptions): Promise<Response> {
    const body = requestJson(request);
    return this.transport.send({ method: 'POST', dataset: this.name, path: '/report', body, ...call });
  }

  aggregate(request: Sendable<Api.AggregateRequest> = {}, call?: CallOptions): Promise<Api.AggregateAnswer> {
    return this.post('aggregate', request, call);
  }

  group(request: Sendable<Api.GroupRequest>, call?: CallOptions): Promise<Api.GroupAnswer> {
    return this.post('group', request, call);
  }

  top(request: Sendable<Api.TopRequest>, call?: CallOptions): Promise<Of<Api.TopAnswer, P>> {
    return this.post('top', request, call);
  }

  histogram(request: Sendable<Api.HistogramRequest>, call?: CallOptions): Promise<Api.HistogramAnswer> {
    return this.post('histogram', request, call);
  }

  nearest(request: Sendable<Api.NearestRequest>, call?: CallOptions): Promise<Of<Api.NearestAnswer, P>> {
    return this.post('nearest', request, call);
  }

  /** A Mapbox Vector Tile of the matches. */
  async tile(
    { z, x, y }: TileAddress,
    request: Sendable<Api.TileRequest> = {},
    call?: CallOptions,
  ): Promise<Uint8Array> {
    const path = `/tiles/${[z, x, y].map(Number).join('/')}.mvt`;
    const response = await this.transport.send({
      method: 'POST',
      dataset: this.name,
      path,
      body: requestJson(request),
      ...call,
    });
    return new Uint8Array(await response.arrayBuffer());
  }

  /** Answers in the order of the queries, all from one version. */
  batch<Queries extends Sendable<Api.Query>[]>(
    queries: readonly [...Queries],
    call?: CallOptions,
  ): Promise<{ results: BatchResults<Queries, P> }> {
    return this.post('batch', { queries }, call);
  }

  /** Events as points enter, change in and leave a selection. It connects again by itself, and misses none or gives `reset`. */
  async *watch(request: Sendable<Api.WatchRequest> = {}, options?: WatchOptions): AsyncGenerator<WatchEvent<P>, void> {
    const call: Call = { method: 'POST', dataset: this.name, path: '/watch', body: requestJson(request) };
    for await (const { event, id, data } of watchEvents(this.transport, call, options))
      yield { event, id, ...JSON.parse(data) };
  }

  private async upload(
    method: 'POST' | 'PUT' | 'PATCH',
    points: readonly object[] | Content,
    options: Api.UpdateOptions = {},
    call?: WriteOptions,
  ): Promise<Api.UploadAnswer> {
    const body = Array.isArray(points) ? pointsJson(points) : (points as Content);
    return this.json({ method, path: '/points', query: uploadQuery(options), body, ...call });
  }

  private async post<Answer>(route: string, request: object, call?: WriteOptions): Promise<Answer> {
    return this.json({ method: 'POST', path: `/${route}`, body: requestJson(request), ...call });
  }

  private json<Answer>(call: Call): Promise<Answer> {
    return this.transport.json({ ...call, dataset: this.name });
  }
}
