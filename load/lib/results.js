// A benchmark's command line and output: named parts, their figures, and the same as JSON.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { mediansOf } from './timing.js';

/** To three significant digits, or whole above that. */
export function figure(value) {
  return (value >= 100 ? Math.round(value) : Number(value.toPrecision(3))).toLocaleString('en-US');
}

export function describeMachine({ cpu, cores, memoryGiB, node }) {
  return `${cpu}, ${cores} cores, ${memoryGiB} GiB, Node ${node}`;
}

export class Results {
  rows = [];
  part = '';

  /**
   * Prints and keeps one line. `values` maps names to figures in `unit`. `value` is the result, with `suffix` after it.
   * Where that is a ratio, it must be one of the `values` over another.
   */
  add(name, { values = {}, unit = 'µs', value, suffix = 'x' }) {
    this.rows.push({ part: this.part, name, values, unit, value, suffix });
    const result = value === undefined ? '' : `${figure(value)}${suffix}`;
    const listed = Object.entries(values).map(([who, each]) => `${who} ${figure(each)}`);
    const detail = listed.length > 0 ? `${unit}: ${listed.join('; ')}` : '';
    console.log(`  ${name.padEnd(42)} ${result.padStart(9)}  ${detail}`.trimEnd());
  }

  /** Adds the figures `values`, and that of `a` over that of `b`. */
  addRatio(name, values, [a, b], unit) {
    this.add(name, { values, unit, value: values[a] / values[b] });
  }

  /** Adds times, and how many times faster we are than the fastest of `peers`. The one other name is ours. */
  addSpeedup(name, values, peers, { unit } = {}) {
    const ours = Object.keys(values).filter((who) => !peers.includes(who));
    assert.equal(ours.length, 1, `Which of ${ours} is held against the peers?`);
    const peer = peers.reduce((a, b) => (values[b] < values[a] ? b : a));
    this.addRatio(name, values, [peer, ours[0]], unit);
  }

  /** Adds the median milliseconds of `rounds`, each an object of times by name, and that of `a` over that of `b`. */
  addRounds(name, rounds, [a, b]) {
    this.addRatio(name, mediansOf(rounds), [a, b], 'ms');
  }
}

/**
 * Runs the parts named on the command line, or all that are not `optional`. `parts` maps names to
 * `{ about, run(results), optional? }`. `--json FILE` saves the results as each part ends.
 */
export async function runParts(parts) {
  const options = { json: { type: 'string' }, help: { type: 'boolean' } };
  const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
  const unknown = positionals.find((name) => !Object.hasOwn(parts, name));
  if (flags.help || unknown) {
    if (unknown) console.log(`There is no part "${unknown}".`);
    console.log('Arguments: [PART…] [--json FILE]. The parts are:');
    for (const [name, { about }] of Object.entries(parts)) console.log(`  ${name.padEnd(12)} ${about}`);
    process.exitCode = unknown ? 2 : 0;
    return;
  }

  const memoryGiB = Math.round(totalmem() / 2 ** 30);
  const machine = { cpu: cpus()[0]?.model.trim(), cores: availableParallelism(), memoryGiB, node: process.version };
  console.log(describeMachine(machine));
  const results = new Results();
  for (const name of positionals.length > 0 ? positionals : Object.keys(parts).filter((n) => !parts[n].optional)) {
    console.log(`\n${name}: ${parts[name].about}`);
    results.part = name;
    await parts[name].run(results);
    if (flags.json) writeFileSync(flags.json, `${JSON.stringify({ machine, rows: results.rows }, null, 2)}\n`);
  }
}
