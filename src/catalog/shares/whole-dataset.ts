/**
 * A dataset as all its shares make it up. A read sees each share at this process's version or a later one, but never with
 * a barrier between: it then begins again, as it does when a process that it was asking is lost.
 */
import type { Caller, DatasetReader, Export } from '../../dataset/contract.js';
import type { Dataset } from '../../dataset/dataset.js';
import { keyPosition } from '../../dataset/fields.js';
import type { Answer, CompareRequest, Comparison, ExportQuery, Query, Scalar, Selection } from '../../dataset/query.js';
import type { Description, Schema } from '../../dataset/schema.js';
import { shareOf } from '../../dataset/shares/placement.js';
import type { Table } from '../../dataset/table.js';
import type { Watchable } from '../../dataset/watch/contract.js';
import type { Write } from '../../dataset/write.js';
import { probeFor } from '../../dataset/writes/keys.js';
import { overtaken, type ReadPeers, type RemotePeers } from './remote-peers.js';
import { resumableExport } from './resumable-export.js';
import type { ShareEntry } from './share-entry.js';
import { WholeWatching } from './whole-watching.js';

type Work<T> = (dataset: Dataset, caller: Caller, read: ReadPeers) => T | Promise<T>;

export class WholeDataset implements DatasetReader {
  readonly watching: Watchable;

  constructor(
    private readonly entry: ShareEntry,
    private readonly own: Dataset,
    private readonly remote: RemotePeers,
  ) {
    this.watching = new WholeWatching(entry, own, remote);
  }

  get schema(): Schema {
    return this.own.schema;
  }

  get version(): number {
    return this.own.version;
  }

  get count(): number {
    return this.own.count;
  }

  get bytes(): Description['bytes'] {
    return this.own.bytes;
  }

  describe(caller?: Caller): Promise<Description> {
    return this.read(caller, async (dataset, withPeers, { opened }) => {
      const description = await dataset.describe(withPeers);
      const sum = (part: 'points' | 'index'): number =>
        [...opened.values()].reduce((total, { bytes }) => total + bytes[part], description.bytes[part]);
      return { ...description, bytes: { points: sum('points'), index: sum('index') } };
    });
  }

  async point(key: Scalar): Promise<Table | undefined> {
    const { entry } = this;
    const { group } = this.remote;
    const { queryMillis } = entry.context.limits;
    for (const deadline = performance.now() + queryMillis; performance.now() < deadline; ) {
      const { name, schema, version } = entry.require();
      const probe = probeFor(schema.fields[keyPosition(schema)], key);
      const reply = probe && (await group.ask(shareOf(probe, 0, group.shard.count), 'point', { name, version, key }));
      if (!reply || 'point' in reply) return reply?.point;
      await entry.arrive(reply.barrier, queryMillis);
    }
    throw overtaken();
  }

  query(query: Query, caller?: Caller): Promise<Answer> {
    return this.read(caller, async (dataset, withPeers, read) => {
      const { version } = dataset;
      return this.explained(await dataset.query(query, withPeers), version, read);
    });
  }

  batch(queries: readonly Query[], caller?: Caller): Promise<Answer[]> {
    return this.read(caller, async (dataset, withPeers, read) => {
      const { version } = dataset;
      return (await dataset.batch(queries, withPeers)).map((answer) => this.explained(answer, version, read));
    });
  }

  export(query: ExportQuery, caller?: Caller): Promise<Export> {
    return resumableExport(query, () => this.attempt(caller, (dataset, withPeers) => dataset.export(query, withPeers)));
  }

  /** A share is a fair sample, and is what one process has to index. */
  compare(request: CompareRequest, signal?: AbortSignal): Promise<Comparison> {
    return this.own.compare(request, signal);
  }

  planDelete(selection: Selection, caller?: Caller): Promise<Write> {
    return this.read(caller, (dataset, withPeers) => dataset.planDelete(selection, withPeers));
  }

  private async read<T>(caller: Caller | undefined, work: Work<T>): Promise<T> {
    const { result, read } = await this.attempt(caller, work);
    read.close();
    return result;
  }

  private async attempt<T>(caller: Caller | undefined, work: Work<T>): Promise<{ result: T; read: ReadPeers }> {
    const { entry } = this;
    const deadline = performance.now() + entry.context.limits.queryMillis;
    for (;;) {
      const dataset = entry.require();
      const read = this.remote.begin(entry.name, dataset.version);
      const withPeers = { signal: caller?.signal, hold: caller?.hold?.bind(caller), peers: read.peers };
      try {
        return { result: await work(dataset, withPeers, read), read };
      } catch (error) {
        read.close();
        if (read.retryAt === undefined || performance.now() > deadline) throw error;
        await entry.arrive(read.retryAt, deadline - performance.now());
      }
    }
  }

  private explained(answer: Answer, version: number, { opened }: ReadPeers): Answer {
    if (!answer.explain) return answer;
    const others = [...opened].map(([share, { version }]) => ({ share, version }));
    const shares = [{ share: this.remote.group.shard.index, version }, ...others].sort((a, b) => a.share - b.share);
    return { ...answer, explain: { ...answer.explain, shares } };
  }
}
