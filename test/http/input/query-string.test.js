import t from 'tap';
import { QueryStringReader } from '../../../dist/http/input/query-string.js';
import { ReportRequest } from '../../../dist/http/schemas/index.js';
import { openApi } from '../api.js';

const names = ['x', 'limit', 'a.b', 'a', 'a.gte', 'box.w', 'City Name', 'p,q'];
const schema = { fields: names.map((name) => ({ name })) };
const read = (text) => new QueryStringReader(ReportRequest.shape).read(text, schema);

t.test('each form of a box', async (t) => {
  const cases = {
    'x=1..5': { x: ['1', '5'] },
    'x=-1.5..': { x: ['-1.5', null] },
    'x=...5': { x: [null, '.5'] },
    'x=.1...5': { x: ['.1', '.5'] },
    '&x=3&&': { x: '3' },
    'x.eq=a..b=c': { x: { eq: 'a..b=c' } },
    'x.gte=1&X.lt=5': { x: { gte: '1', lt: '5' } },
    'x=1..&x.lt=5': { x: { gte: '1', lt: '5' } },
    'x.wrap=170..-170': { x: { wrap: ['170', '-170'] } },
    'box.limit=3': { limit: '3' },
    'limit.gt=3': { limit: { gt: '3' } },
    'a.b=1&a.b.lte=2': { 'a.b': { eq: '1', lte: '2' } },
    'a.gte=1&a.gt=2': { 'a.gte': '1', a: { gt: '2' } },
    'box.w=1&box.box.w.lt=2': { 'box.w': { eq: '1', lt: '2' } },
    'city+name=New+York%26%C3%A9': { 'City Name': 'New York&é' },
  };
  for (const [text, box] of Object.entries(cases)) t.strictSame(read(text), { box }, text);
});

t.test('options win over fields, and take their types', async (t) => {
  t.strictSame(read('limit=3&explain&cursor=007'), { limit: 3, explain: true, cursor: '007' });
  t.strictSame(read('fields=x,+a&fields=p%2Cq'), { fields: ['x', 'a', 'p,q'] });
});

t.test('what cannot be read is refused', async (t) => {
  const cases = {
    'limt=5': /"limt".*fields are: "x".*options are: .*limit/,
    'x.ge=5': /"x.ge".*\.gte/,
    'x=': /empty/,
    x: /empty/,
    'x.gte=': /empty/,
    'x=1&x=2': /twice/,
    'x=1..2&x.lte=5': /twice/,
    'limit=1&limit=2': /twice/,
    'x=0...5': /three dots/,
    'x.wrap=5..': /both ends/,
    'x=100%': /%25/,
    'within=circle:1,2': /geo:LAT,LON,RADIUS/,
    'within=geo:1,2': /within=geo:40.7/,
    'within=ball:x:1,x:2,3': /cannot be read/,
    'within=polygon:x,a,1': /cannot be read/,
    'within=%7Bbroken': /cannot be read/,
  };
  for (const [text, message] of Object.entries(cases)) t.throws(() => read(text), { name: 'Problem', message }, text);
});

t.test('a plus sign may arrive as a space', async (t) => {
  const api = await openApi(t);
  await api.ok('PUT', 'd/points', [{ x: 1e21, y: 1, at: '2020-01-01T10:00:00Z', note: 'a b' }]);
  for (const query of ['x=1e+21', 'x.gte=+5', 'at=2020-01-01T12:00:00+02:00', 'note=a+b']) {
    t.equal(await api.count('d', query), 1, query);
  }
});
