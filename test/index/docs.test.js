// Runs the examples of docs/library.md as one program. A line that ends in "// → value" must give that value.
import { readFileSync } from 'node:fs';
import t from 'tap';

const page = readFileSync(new URL('../../docs/library.md', import.meta.url), 'utf8');
const library = new URL('../../dist/index/index.js', import.meta.url);
const program = [...page.matchAll(/```js\n(.*?)```/gs)]
  .map(([, code]) => code)
  .join('')
  .replaceAll("'orthant'", `'${library}'`)
  .replace(/^(.*); \/\/ → (.*)$/gm, (_, call, value) => `checks.push([${call}, ${value}, ${JSON.stringify(call)}]);`);

const { checks } = await import(`data:text/javascript,${encodeURIComponent(`export const checks = [];\n${program}`)}`);
const plain = (value) => JSON.parse(JSON.stringify(value, (_, part) => (ArrayBuffer.isView(part) ? [...part] : part)));
t.equal(checks.length, page.split('→').length - 1);
for (const [actual, expected, call] of checks) t.strictSame(plain(actual), expected, call);
