/** The typed client, `orthant/client`. It needs only `fetch`; its types come from the schemas that the service checks by. */
import type {
  DatasetList,
  Description,
  Point,
  Preview,
  Structure,
  StructureList,
  UploadOptions,
} from '../http/schemas/index.js';
import { DatasetClient } from './dataset.js';
import { uploadQuery } from './encode.js';
import { type CallOptions, type ClientOptions, type Content, Transport } from './transport.js';
import type { TypedDataset } from './typed.js';

export type * from '../http/schemas/index.js';
export type { DatasetClient } from './dataset.js';
export { type ErrorCode, OrthantError } from './errors.js';
export type { BatchResults, ExportRequest, Of, PageRequest, Patch, Sendable, TileAddress } from './requests.js';
export type { CallOptions, ClientOptions, Content, WriteOptions } from './transport.js';
export type { Checked, Field, Stored, TypedBox, TypedDataset, TypedQuery } from './typed.js';
export type { WatchEvent, WatchOptions } from './watch.js';

export class Orthant {
  private readonly transport: Transport;

  constructor(url: string | URL = 'http://127.0.0.1:8080', options: ClientOptions = {}) {
    this.transport = new Transport(url, options);
  }

  /** A handle on a dataset whose points are `P`: requests are checked against it, and answers have their true types. */
  typed<P extends object>(name: string): TypedDataset<P> {
    return this.dataset(name) as unknown as TypedDataset<P>;
  }

  /** A handle on a dataset, which takes any field names. It sends nothing. Where the fields are known, use `typed`. */
  dataset<P extends object = Point>(name: string): DatasetClient<P> {
    return new DatasetClient(this.transport, name);
  }

  async datasets(call?: CallOptions): Promise<Description[]> {
    return (await this.transport.json<DatasetList>({ method: 'GET', path: '/v1/datasets', ...call })).datasets;
  }

  /** How a file would be read, without storing it. */
  async preview(file: Content, options: UploadOptions = {}, call?: CallOptions): Promise<Preview> {
    return this.transport.json({
      method: 'POST',
      path: '/v1/preview',
      query: uploadQuery(options),
      body: file,
      ...call,
    });
  }

  async structures(call?: CallOptions): Promise<Structure[]> {
    return (await this.transport.json<StructureList>({ method: 'GET', path: '/v1/structures', ...call })).structures;
  }
}
