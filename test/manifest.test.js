/** What package.json promises of where the project runs. */
import { readFileSync } from 'node:fs';
import semver from 'semver';
import t from 'tap';

const { engines, scripts } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url)));

t.test('every Node that it admits has zlib.crc32', async (t) => {
  t.ok(semver.subset(engines.node, '^20.15 || >=22.2'));
  t.ok(semver.satisfies(process.version, engines.node));
});

t.test("no script sets a variable in a way that Windows's shell lacks", async (t) => {
  t.same(
    Object.entries(scripts).filter(([, command]) => /(^|&& )\w+=/.test(command)),
    [],
  );
});
