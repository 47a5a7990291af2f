import t from 'tap';
import { loads, refuses, upload } from '../upload.js';
import { CODE_PAGE_SAMPLES } from './code-page-samples.js';

const POINTS = [{ name: 'Zoé 😀', x: 1, y: 2 }];
const TEXTS = ['name,x,y\nZoé 😀,1,2\n', JSON.stringify(POINTS)];
const latin1 = (text) => Buffer.from(text, 'latin1');

t.test('UTF-8 and UTF-16, with a byte-order mark and without', async () => {
  for (const text of TEXTS.flatMap((plain) => [plain, `\ufeff${plain}`])) {
    for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le'), Buffer.from(text, 'utf16le').swap16()]) {
      await loads(bytes, POINTS, { chunkSize: 1 });
    }
  }
});

t.test('a code page is guessed with a warning, or named without one', async () => {
  for (const { encoding, name, bytes } of CODE_PAGE_SAMPLES) {
    const points = [{ name, x: 1, y: 2 }];
    await loads(bytes, points, { warns: [new RegExp(`read as ${encoding}.*encoding=`)] });
    await loads(bytes, points, { overrides: { encoding } });
    await loads(bytes, points, { contentType: `text/csv; charset=${encoding}` });
  }
});

t.test('a wrong charset in the content type does no harm', async () => {
  await loads(TEXTS[0], POINTS, { contentType: 'text/csv; charset=iso-8859-1' });
  await loads(latin1('v,x\nZoé,1\n'), [{ v: 'Zoé', x: 1 }], {
    contentType: 'text/csv; charset=utf-8',
    warns: [/1252/],
  });
});

t.test('the first accent may come late', async (t) => {
  const { points } = await upload(latin1(`v,x\n${'plain,1\n'.repeat(30_000)}Zoé,2\n`), { chunkSize: 4000 });
  t.equal(points.at(-1).v, 'Zoé');
});

t.test('bytes that fit no reading are refused', async () => {
  const mixed = (start, rest) => Buffer.concat([Buffer.from(start), latin1(rest)]);
  await refuses(
    mixed('v,x\nZoé,1\n', 'Noé,2\n'),
    'malformed-upload',
    /^Line 3, field "v": "No\ufffd" is not valid UTF-8/,
  );
  await refuses(mixed('é,', 'ü\n1,2\n'), 'malformed-upload', /^Line 1: .*not valid UTF-8/);
  await refuses(mixed('{"é":["', 'ü"]}'), 'malformed-upload', /not valid UTF-8/);
  await refuses(latin1('v,x\nZoé,1\n'), 'malformed-upload', /not valid UTF-8/, { overrides: { encoding: 'utf-8' } });
  await refuses(latin1('v,x\nZoé,1\n'), 'malformed-upload', /not valid shift_jis/, {
    overrides: { encoding: 'shift_jis' },
  });
  await refuses(TEXTS[0], 'invalid-request', /Unknown encoding "klingon"/, { overrides: { encoding: 'klingon' } });
});
