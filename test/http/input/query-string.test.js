import t from 'tap';
import { QueryStringReader } from '../../../dist/http/input/query-string.js';
import { HistogramRequest, NearestRequest, ReportRequest, UploadOptions } from '../../../dist/http/schemas/index.js';
import { openApi } from '../api.js';

const names = ['x', 'limit', 'a.b', 'a', 'a.gte', 'box.w', 'City Name', 'p,q', 'cost [$]', 'v[0]', 'v'];
const schema = { fields: names.map((name) => ({ name })) };
const read = (text, { shape } = ReportRequest, reserved) => new QueryStringReader(shape, reserved).read(text, schema);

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

t.test('sets and the other conditions', async (t) => {
  const cases = {
    'x.in=a,+b,1..2': { x: { in: ['a', 'b', '1..2'] } },
    'x.in=a,b&X.in=+c&x.notIn=d,e': { x: { in: ['a,b', ' c'], notIn: ['d', 'e'] } },
    'x.in[]=a,b': { x: { in: ['a,b'] } },
    'box[x][in][0]=a&box[x][in][1]=b': { x: { in: ['a', 'b'] } },
    'box[x.in]=a,b': { x: { in: ['a', 'b'] } },
    'x.in=': { x: { in: [] } },
    'x=1..&x.ne=3&x.prefix=a,b': { x: { gte: '1', ne: '3', prefix: 'a,b' } },
    'x.missing&a.missing=false': { x: { missing: true }, a: { missing: false } },
  };
  for (const [text, box] of Object.entries(cases)) t.strictSame(read(text), { box }, text);
  t.strictSame(read('any[0][x]=1..&any[1][a][in]=2,3&any[0][a]=4&any={"x":5}'), {
    any: [{ x: 5 }, { x: ['1', null], a: '4' }, { a: { in: ['2', '3'] } }],
  });
});

t.test('a parameter that named a whole field still does', async (t) => {
  const fields = ['x', 'x.IN', 'box.x.ne'].map((name) => ({ name }));
  t.strictSame(new QueryStringReader(ReportRequest.shape).read('x.in=1&box.x.ne=2&x[in]=3', { fields }), {
    box: { 'x.IN': '1', 'box.x.ne': '2', x: { in: ['3'] } },
  });
});

t.test('options win over fields, and take their types', async (t) => {
  t.strictSame(read('limit=3&explain&cursor=007'), { limit: 3, explain: true, cursor: '007' });
  t.strictSame(read('fields=x,+a&fields=p%2Cq'), { fields: ['x', 'a', 'p,q'] });
});

t.test('an option that is not reserved gives way to a field', async (t) => {
  t.strictSame(read('limit=3&cursor=c', ReportRequest, []), { box: { limit: '3' }, cursor: 'c' });
  const loosely = { fields: [{ name: 'Fields' }] };
  t.strictSame(new QueryStringReader(ReportRequest.shape, []).read('fields=3&fields[]=Fields', loosely), {
    box: { Fields: '3' },
    fields: ['Fields'],
  });
});

t.test('a box as client libraries write it', async (t) => {
  const cases = {
    'box[x]=1..5': { x: ['1', '5'] },
    'box%5BX%5D=3&box[limit]=4': { x: '3', limit: '4' },
    'box[x][gte]=1&box[x.lt]=5&x[gt]=0': { x: { gte: '1', lt: '5', gt: '0' } },
    'box[x][]=1&box[x][]=5': { x: ['1', '5'] },
    'box[x][1]=5&box[x][0]=1': { x: ['1', '5'] },
    'box[x][0]=&box[x][1]=5': { x: [null, '5'] },
    'box[x][1]=5': { x: [null, '5'] },
    'box[x][wrap][]=170&box[x][wrap][]=-170': { x: { wrap: ['170', '-170'] } },
    'x.wrap[0]=170&x.wrap[1]=-170': { x: { wrap: ['170', '-170'] } },
    'box[a.gte]=1&box[a][gte]=2': { 'a.gte': '1', a: { gte: '2' } },
    'box[cost [$]][gte]=1&cost [$][lt]=2': { 'cost [$]': { gte: '1', lt: '2' } },
    'v[0]=1&box[v[0]][lt]=2&box[v][0]=3': { 'v[0]': { eq: '1', lt: '2' }, v: ['3', null] },
    'box={"x":[1,5]}': { x: [1, 5] },
  };
  for (const [text, box] of Object.entries(cases)) t.strictSame(read(text), { box }, text);
});

t.test('options as client libraries write them', async (t) => {
  const bins = [
    { field: '7', count: 2, min: 0.5 },
    { field: 'x', count: 3 },
  ];
  const cases = [
    ['fields[]=x&fields%5B%5D=p,q&cursor=', ReportRequest, { fields: ['x', 'p,q'], cursor: null }],
    ['fields[10]=a&fields[9]=7', ReportRequest, { fields: ['7', 'a'] }],
    ['to[x]=1&to[0]=2020-01-01', NearestRequest, { to: { x: 1, 0: '2020-01-01' } }],
    ['to[x]=2024&maxDistance=2024', NearestRequest, { maxDistance: 2024, to: { x: '2024' } }],
    ['sort=-p,q&sort[]=-x', ReportRequest, { sort: ['-p,q', '-x'] }],
    ['geo[lat]=1&geo[lon]=-2', NearestRequest, { geo: { lat: 1, lon: -2 } }],
    ['bins[0][field]=7&bins[0][count]=2&bins[0][min]=.5&bins[1][field]=x&bins[1][count]=3', HistogramRequest, { bins }],
    ['bins[][field]=7&bins[][count]=2&bins[][min]=.5&bins[][field]=x&bins[][count]=3', HistogramRequest, { bins }],
    ['bins[]=x:2:0..1', HistogramRequest, { bins: [{ field: 'x', count: 2, min: 0, max: 1 }] }],
    [
      'within[type]=polygon&within[fields][]=x&within[fields][]=7&within[vertices][0][]=1&within[vertices][0][]=2',
      ReportRequest,
      { within: { type: 'polygon', fields: ['x', '7'], vertices: [[1, 2]] } },
    ],
    [
      'dimensions[]=x&types[zip]=string&options[leafSize]=1024',
      UploadOptions,
      { dimensions: ['x'], types: { zip: 'string' }, options: { leafSize: 1024 } },
    ],
  ];
  for (const [text, request, input] of cases) t.strictSame(read(text, request), input, text);
  t.strictSame(Object.entries(read('to[__proto__]=1', NearestRequest).to), [['__proto__', 1]]);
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
    'box[y]=1': /"box\[y\]".*fields are/,
    'box[x][min]=1': /\.gte/,
    'box[x][gte]=': /empty/,
    'box[x][]=1': /not a pair/,
    'box[x][0]=1&box[x][2]=5': /not a pair/,
    'box[x][gte][]=1': /one value/,
    'x[]=1&x[]=5': /range or a set/,
    'box={"x":1}&a=1': /twice/,
    'fields[0]=x&fields[0]=a': /twice/,
    'within[center]=1&within[center][x]=1': /twice/,
    [`within${'[a]'.repeat(20_000)}=1`]: /Unknown/,
    'any[][x]=1..5': /Unknown/,
    'any[0][y]=1': /"any\[0\]\[y\]"/,
    'any=x:1': /in JSON/,
    'x=100%': /%25/,
    'within=circle:1,2': /geo:LAT,LON,RADIUS/,
    'within=geo:1,2': /within=geo:40.7/,
    'within=ball:x:1,x:2,3': /cannot be read/,
    'within=polygon:x,a,1': /cannot be read/,
    'within=%7Bbroken': /cannot be read/,
  };
  for (const [text, message] of Object.entries(cases))
    t.throws(() => read(text), { name: 'Problem', message }, text.slice(0, 60));
});

t.test('a plus sign may arrive as a space', async (t) => {
  const api = await openApi(t);
  await api.ok('PUT', 'd/points', [{ x: 1e21, y: 1, at: '2020-01-01T10:00:00Z', note: 'a b' }]);
  for (const query of ['x=1e+21', 'x.gte=+5', 'at=2020-01-01T12:00:00+02:00', 'note=a+b']) {
    t.equal(await api.count('d', query), 1, query);
  }
});
