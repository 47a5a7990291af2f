// A benchmark's command line and output: named parts, figures beside their targets, and the same as JSON.
import { writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { median } from './timing.js';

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
   * Prints and keeps one line. `values` maps names to figures in `unit`. `value` is the figure that is judged, most
   * often a ratio, with `suffix` after it; its target is `atLeast` or `atMost`, if it has one.
   */
  add(name, { values = {}, unit = 'µs', value, suffix = 'x', atLeast, atMost, ...rest }) {
    const target = atLeast ?? atMost;
    const met = target === undefined ? undefined : atLeast === undefined ? value <= atMost : value >= atLeast;
    this.rows.push({ part: this.part, name, values, unit, value, suffix, atLeast, atMost, met, ...rest });
    const judged = value === undefined ? '' : `${figure(value)}${suffix}`;
    const goal = target === undefined ? '' : `${atLeast === undefined ? '≤' : '≥'} ${target} ${met ? 'met' : 'MISSED'}`;
    const listed = Object.entries(values).map(([who, each]) => `${who} ${figure(each)}`);
    const detail = listed.length > 0 ? `${unit}: ${listed.join(', ')}` : '';
    console.log(`  ${name.padEnd(38)} ${judged.padStart(9)}  ${goal.padEnd(13)} ${detail}`.trimEnd());
  }

  /** Adds times, judged by how many times faster our best is than the best of those named in `peers`. */
  addSpeedup(name, values, peers, rest = {}) {
    const best = (names) => names.reduce((a, b) => (values[b] < values[a] ? b : a));
    const peer = best(peers.filter((who) => who in values));
    const ours = best(Object.keys(values).filter((who) => !peers.includes(who)));
    this.add(name, { values, value: values[peer] / values[ours], ours, peer, ...rest });
  }

  /** Adds the median milliseconds of `rounds`, each an object of times by name, judged by the median of `a` over `b`. */
  addRounds(name, rounds, [a, b], rest = {}) {
    const values = Object.fromEntries(Object.keys(rounds[0]).map((who) => [who, median(rounds.map((r) => r[who]))]));
    this.add(name, { values, unit: 'ms', value: median(rounds.map((round) => round[a] / round[b])), ...rest });
  }
}

/**
 * Runs the parts named on the command line, or all that are not `optional`. `parts` maps names to
 * `{ about, run(results), optional? }`. `--json FILE` saves the results as each part ends. With `--strict`, a
 * missed target fails the run.
 */
export async function runParts(parts) {
  const options = { json: { type: 'string' }, strict: { type: 'boolean' }, help: { type: 'boolean' } };
  const { values: flags, positionals } = parseArgs({ options, allowPositionals: true });
  const unknown = positionals.find((name) => !Object.hasOwn(parts, name));
  if (flags.help || unknown) {
    if (unknown) console.log(`There is no part "${unknown}".`);
    console.log('Arguments: [PART…] [--json FILE] [--strict]. The parts are:');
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
  if (flags.strict && results.rows.some((row) => row.met === false)) process.exitCode = 1;
}
