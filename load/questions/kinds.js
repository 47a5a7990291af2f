// The kinds of question. Each draws a query for a dataset; sql.js puts the same to DuckDB.

const category = (data, random) => ({ [data.category]: random.pick(data.categories) });
const inBox = (data, random, ...conditions) => Object.assign(data.box(random), ...conditions);

export const plainBox = (data, random) => ({ op: 'count', box: data.box(random) });

export const FILTERS = {
  'a box and a category': (data, random) => ({ op: 'count', box: inBox(data, random, category(data, random)) }),
  'a box and a number range': (data, random) => ({ op: 'count', box: inBox(data, random, data.range(random)) }),
  'a box and three conditions': (data, random) => ({
    op: 'count',
    box: inBox(data, random, category(data, random), data.range(random), data.third(random)),
  }),
  'a category alone': (data, random) => ({ op: 'count', box: category(data, random) }),
  'a filtered sum': (data, random) => ({
    op: 'aggregate',
    box: inBox(data, random, category(data, random)),
    fields: [data.number],
    ops: ['sum'],
  }),
  'a histogram of another field': (data, random) => ({
    op: 'histogram',
    box: data.box(random),
    bins: [{ field: data.number, ...data.bins }],
  }),
  'a filtered top 20': (data, random) => ({
    op: 'top',
    box: inBox(data, random, category(data, random)),
    by: data.number,
    k: 20,
  }),
  'a 64 by 64 heat map'(data, random) {
    const box = data.box(random);
    return {
      op: 'histogram',
      box,
      bins: Object.entries(box).map(([field, [min, max]]) => ({ field, min, max, count: 64 })),
    };
  },
};

export const GROUPS = {
  'a set of 25': (data, random) => ({
    op: 'count',
    box: inBox(data, random, { [data.category]: { in: data.categories } }),
  }),
  'a group by category': (data, random) => ({ op: 'group', box: data.box(random), by: [data.category] }),
  'a facet under a filter': (data, random) => ({
    op: 'group',
    box: inBox(data, random, data.range(random)),
    by: [data.facet],
    limit: 20,
  }),
  'a median': (data, random) => ({ op: 'aggregate', box: data.box(random), fields: [data.number], ops: ['median'] }),
  // Orthant gets the cursor of the ninth page, and DuckDB the last point of that page.
  'the tenth sorted page': (data, random) => ({
    op: 'report',
    box: data.box(random),
    sort: [data.number],
    limit: 20,
    skip: 180,
  }),
};

/** Questions that read most of their matches, where an index has the least to offer. */
export const SCANS = {
  'a mean by category, in a box': (data, random) => ({
    ...GROUPS['a group by category'](data, random),
    fields: [data.number],
    ops: ['mean'],
  }),
  'a mean by category, of everything': (data) => ({
    op: 'group',
    by: [data.category],
    fields: [data.number],
    ops: ['mean'],
  }),
  'a sum under a number range': (data, random) => ({
    op: 'aggregate',
    box: inBox(data, random, data.range(random)),
    fields: [data.number],
    ops: ['sum'],
  }),
  'a filtered median': (data, random) => ({
    ...GROUPS['a median'](data, random),
    box: inBox(data, random, data.third(random)),
  }),
};

/** A page of a listings search: the cheapest matches, their number, and facets. */
export function searchPage(data, random) {
  const box = inBox(data, random, data.range(random), {
    [data.category]: { in: [0, 1, 2].map(() => random.pick(data.categories)) },
  });
  return [
    { op: 'report', box, sort: [data.number], limit: 20 },
    { op: 'group', box, by: [data.category] },
    { op: 'group', box, by: [data.facet] },
    { op: 'histogram', box, bins: [{ field: data.number, ...data.bins }] },
  ];
}
