// The questions that applications ask, over HTTP with default settings, beside DuckDB in this process on every core.
import { runParts } from './lib/results.js';
import { Contest } from './questions/contest.js';
import { flights, listings } from './questions/datasets.js';
import { FILTERS, GROUPS, plainBox, SCANS, searchPage } from './questions/kinds.js';
import { READERS, writesBesideReaders } from './questions/readers.js';
import { TABLES } from './questions/tables.js';
import { oneThreadAndAll } from './questions/threads.js';
import { DATASET } from './service/service.js';
import { staged } from './service/stage.js';

const BEST = 'best of both';

const bestOfDuck = (times) => Math.min(...TABLES.map((table) => times[table]));
const speedup = (times) => bestOfDuck(times) / times.orthant;

/** Of a list of times by side. For `BEST`, DuckDB has its faster table for each question. */
function geometricMeans(list) {
  const mean = (timeOf) => Math.exp(list.reduce((sum, times) => sum + Math.log(timeOf(times)), 0) / list.length);
  const sides = Object.keys(list[0]).map((side) => [side, mean((times) => times[side])]);
  return { ...Object.fromEntries(sides), [BEST]: mean(bestOfDuck) };
}

const questions = (data) => async (results, stage) => {
  const contest = await Contest.open(stage, data);
  const add = (name, times) =>
    results.addSpeedup(name, times, BEST in times ? [...TABLES, BEST] : TABLES, { unit: 'ms' });
  async function raceEach(kinds) {
    const list = [];
    for (const [name, kind] of Object.entries(kinds)) {
      list.push(await contest.race(kind));
      add(name, list.at(-1));
    }
    return list;
  }

  await contest.warmUp({ plainBox, ...FILTERS, ...GROUPS, ...SCANS, searchPage });
  await raceEach({ 'a box alone': plainBox });
  add('geometric mean of the last eight', geometricMeans(await raceEach(FILTERS)));
  add('geometric mean of the last five', geometricMeans(await raceEach(GROUPS)));
  await raceEach({ 'a search page, as one batch': searchPage, ...SCANS });
  const { bytes, count } = await contest.service.call('GET', DATASET);

  const replaced = await contest.raceAfterReplacing(FILTERS);
  add('10% replaced: geometric mean of the eight', geometricMeans(Object.values(replaced)));
  const [worst, times] = Object.entries(replaced).reduce((a, b) => (speedup(b[1]) < speedup(a[1]) ? b : a));
  add(`10% replaced, the least: ${worst}`, times);
  results.add('bytes a point, secondary indexes included', { value: (bytes.points + bytes.index) / count, suffix: '' });
};

await runParts({
  flights: staged('3M flights, with the dimensions date and distance', questions(flights)),
  listings: staged('4M clustered listings, with the dimensions lat and lon', questions(listings)),
  readers: staged(`single writes, alone and while ${READERS} clients send heavy queries`, writesBesideReaders),
  threads: staged('long queries on the flights, with one thread and with the default', oneThreadAndAll),
});
