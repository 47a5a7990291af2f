// Written against version 0.1.0, with the liberties that its types allow. It must go on compiling and working as it is.
import {
  type AggregateRequest,
  type BatchResults,
  type Box,
  type DatasetClient,
  type ExportRequest,
  type Of,
  Orthant,
  type PageRequest,
  type Query,
  type Range,
  type ReportAnswer,
  type TopRequest,
} from 'orthant/client';

/** It names only some of the fields. */
interface Visit {
  id: number;
  at: Date;
  city: string;
}

function lowEnd(range: Range): number | string | boolean | null | undefined {
  if (Array.isArray(range)) return range[0];
  return typeof range === 'object' ? range.gte : range;
}

async function firstOf<P extends object>(dataset: DatasetClient<P>, request: PageRequest): Promise<P> {
  return (await dataset.report(request)).points[0];
}

export async function run(url: string) {
  const orthant = new Orthant(url);
  const visits: DatasetClient<Visit> = orthant.dataset('released');
  await orthant.dataset('released').replace([{ id: 1, at: new Date(0), city: 'Oslo', x: 1, y: 2 }], { key: 'id' });

  const box: Box = { x: [1, null] };
  const fields: string[] = ['id', 'at'];
  const whole: Visit = await firstOf(visits, { box, fields });
  const page: Of<ReportAnswer, Visit> = await visits.report({ fields: ['city'] });
  const some: Visit[] = page.points;
  const unnamed: Visit[] = (await visits.top({ by: 'x', box: { Y: 2 } })).points;
  const request: TopRequest = { by: 'CITY' };
  const found: Visit | undefined = await visits.get(1);
  await visits.add(found ? [found] : []);

  const ops: AggregateRequest['ops'] = ['sum'];
  const sum: number | string | null | undefined = (await visits.aggregate({ ops })).fields.y.sum;
  const queries: Query[] = [{ op: 'count', box }];
  const many: BatchResults<Query[], Visit> = (await visits.batch(queries)).results;
  const [{ count }, { points }] = (await visits.batch([{ op: 'count' }, { op: 'top', ...request }])).results;
  const file: ExportRequest = { format: 'csv', fields: ['city'] };
  const csv = await (await visits.export(file)).text();
  const { deleted } = await orthant.dataset<Visit>('released').delete({ box });

  const at = new Date(whole.at).getTime();
  return [lowEnd(box.x), at, some[0].city, unnamed[0].id, sum, many.length, count, points[0].city, csv, deleted];
}
