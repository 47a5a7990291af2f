// What `typed` promises: each type is the one that comes back, and each slip is an error.
import { type Field, Orthant, type TypedDataset } from 'orthant/client';

interface Sale {
  id: number;
  at: Date;
  kind: 'house' | 'flat';
  price: number;
  note?: string;
  history?: { seen: Date }[];
}

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `is<T>()(value)` compiles only if the value's type is exactly T. */
const is =
  <Expected>() =>
  <Actual>(value: Actual, ..._: Same<Actual, Expected> extends true ? [] : [never]): Actual =>
    value;

export async function run(url: string) {
  const orthant = new Orthant(url);
  const sales = orthant.typed<Sale>('typed');
  const [march, april] = [new Date('2024-03-01'), new Date('2024-04-01')];
  await sales.replace(
    [
      { id: 1, at: march, kind: 'house', price: 300, note: 'new', history: [{ seen: march }] },
      { id: 2, at: april, kind: 'flat', price: 100 },
    ],
    { key: 'id', dimensions: ['at', 'price'] },
  );

  const [first, second] = (await sales.report({ box: { at: [march, null] } })).points;
  await sales.add([first]);
  const [narrow] = (await sales.top({ by: 'price', fields: ['at', 'price'] })).points;
  const chosen: Field<Sale>[] = ['price'];
  const [perhaps] = (await sales.nearest({ to: { at: april }, fields: chosen })).points;
  const { fields } = await sales.aggregate({ fields: ['at', 'price'], ops: ['count', 'max'] });
  const { results } = await sales.batch([
    { op: 'count', box: { at: { lt: april } } },
    { op: 'report', box: { kind: 'flat' }, fields: ['id'] },
  ]);
  const { groups } = await sales.group({
    any: [{ kind: { in: ['house'] } }, { note: { prefix: 'old' } }],
    by: ['kind', { field: 'at', interval: 'year' }],
    fields: ['price'],
    ops: ['p99.9', 'distinct'],
    sort: ['-price.p99.9', 'count'],
  });
  const page = await sales.batch([
    { op: 'report', sort: ['-at'], fields: ['id'], limit: 1 },
    { op: 'group', box: { note: { missing: true } }, by: [{ field: 'price', width: 75 }] },
  ]);
  const kinds = [];
  for await (const point of sales.points({ fields: ['kind'], limit: 1 }))
    kinds.push(is<{ kind: Sale['kind'] }>()(point));

  return {
    at: is<string>()(first.at),
    seen: is<string | undefined>()(first.history?.[0].seen),
    note: is<string | null | undefined>()(second.note),
    got: is<string | undefined>()((await sales.get(2))?.at),
    narrow: is<{ at: string; price: number }>()(narrow),
    perhaps: is<number | undefined>()(perhaps.price),
    latest: is<{ count: number; max: string | null }>()(fields.at),
    dearest: is<number | null>()(fields.price.max),
    batch: [is<number>()(results[0].count), is<{ id: number }[]>()(results[1].points)],
    kinds,
    key: is<{ kind: Sale['kind'] | null; at: string | null }>()(groups[0].key),
    figures: is<{ 'p99.9': number | null; distinct: number }>()(groups[0].fields.price),
    page: [
      is<{ id: number }[]>()(page.results[0].points),
      is<{ key: { price: number | null }; count: number }[]>()(page.results[1].groups),
    ],
    bins: (await sales.histogram({ bins: [{ field: 'at', count: 2, min: march, max: april }] })).counts,
    untyped: (await orthant.dataset('typed').count({ box: { at: { gte: april } } })).count,
    deleted: (await sales.delete({ box: { at: { lt: april } } })).deleted,
  };
}

export async function slips(sales: TypedDataset<Sale>) {
  // @ts-expect-error: no such field.
  await sales.top({ by: 'prise' });
  // @ts-expect-error: no such field.
  await sales.count({ box: { price: 1, knd: 'flat' } });
  // @ts-expect-error: no such field.
  await sales.report({ fields: ['id', 'prise'] });
  // @ts-expect-error: no such field.
  await sales.histogram({ bins: [{ field: 'prise', count: 2 }] });
  // @ts-expect-error: no such field.
  await sales.batch([{ op: 'top', by: 'prise' }]);
  // @ts-expect-error: no such field.
  await sales.batch([{ op: 'count', box: { price: 1, knd: 'flat' } }]);
  // @ts-expect-error: no such field.
  await sales.group({ by: ['kind', { field: 'prise', width: 5 }] });
  // @ts-expect-error: no such field.
  await sales.report({ sort: ['-prise'] });
  // @ts-expect-error: no such field.
  await sales.count({ any: [{ price: 1, knd: 'flat' }] });
  // @ts-expect-error: no such op.
  await sales.aggregate({ ops: ['mode'] });
  // @ts-expect-error: no such value.
  await sales.count({ box: { kind: { in: ['flat', 'hut'] } } });
  // @ts-expect-error: no such option.
  await sales.report({ fields: ['id'], limt: 1 });
  // @ts-expect-error: no such option.
  await sales.batch([{ op: 'report', limt: 1 }]);
  // @ts-expect-error: no such value.
  await sales.delete({ box: { kind: 'hut' } });
  // @ts-expect-error: a price is no date.
  await sales.count({ box: { price: { lt: new Date() } } });
  // @ts-expect-error: no such field.
  await sales.patchPoint(1, { prise: 5 });
  // @ts-expect-error: no such field.
  sales.watch({ box: { prise: 5 } });
  await sales.patch([{ id: 1, note: null }], { ifNewer: 'at' }, { ifMatch: 7 });
  for await (const event of sales.watch()) if (event.event === 'enter') is<number>()(event.point.price);
  // @ts-expect-error: the field was not asked for.
  (await sales.report({ fields: ['id'] })).points[0].price;
}
