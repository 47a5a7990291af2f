import t from 'tap';
import { loads } from '../upload.js';

const reads = (cells, values, settings) =>
  loads(
    `v\n${cells.join('\n')}\n`,
    values.map((v) => ({ v })),
    settings,
  );

t.test('an E among whole numbers', async () => {
  await reads(['1203', '12E3', '7E999'], ['1203', '12E3', '7E999'], { warns: [/"12E3" looks like a code/] });
  await reads(['1203', '1E3'], [1203, 1000], { warns: [/"1E3" was read as a number.*types=v:string/] });
  await reads(['1203', '12E3'], [1203, 12000], { dimensions: ['v'], warns: [/read as a number/] });
  await reads(['1203', '12E3'], [1203, 12000], { types: { v: 'number' } });
  await reads(['1.5', '12E3', '1e+05'], [1.5, 12000, 100000]);
});

t.test('keys that differ stay different', async () => {
  await reads(['1.1', '1.10'], ['1.1', '1.10'], { key: 'v', warns: [/same number as "1.1"/] });
  await reads(['1.1', '1.20'], [1.1, 1.2], { key: 'v' });
  await reads(['1.1', '1.10'], [1.1, 1.1]);
});
