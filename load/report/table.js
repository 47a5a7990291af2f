// Benchmark results as a Markdown table, and the ratios of such a table read back.
import { describeMachine, figure } from '../lib/results.js';

/** A ratio with a ceiling is a cost; any other beside a peer says how many times faster we are. */
function peerWins({ peer, value, atMost }) {
  return peer !== undefined && (atMost === undefined ? value < 1 : value > 1);
}

function target({ atLeast, atMost, suffix, met }) {
  if (met === undefined) return '';
  return `${atLeast === undefined ? '≤' : '≥'} ${atLeast ?? atMost}${suffix}, ${met ? 'met' : '**missed**'}`;
}

/** Of many contenders, only our best and the best peer. */
function measured(row) {
  const { values, unit, ours, peer } = row;
  const names = ours && peer ? [ours, peer] : Object.keys(values);
  if (names.length === 0) return '';
  const list = names.map((name) => `${name}: ${figure(values[name])}`).join('; ');
  return `${list} (${unit})${peerWins(row) ? '; **the peer wins**' : ''}`;
}

const COLUMNS = [
  ['Case', '---', ({ name }) => name],
  ['Result', '--:', ({ value, suffix }) => (value === undefined ? '' : figure(value) + suffix)],
  ['Target', '---', target],
  ['Measured', '---', measured],
];

export function writeTable(rows, command, machine) {
  const columns = COLUMNS.filter(([, , cell]) => rows.some(cell));
  const lines = [
    columns.map(([title]) => title),
    columns.map(([, rule]) => rule),
    ...rows.map((row) => columns.map(([, , cell]) => cell(row))),
  ];
  const table = lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
  return `\n${table}\n\n\`${command}\` on ${describeMachine(machine)}.\n`;
}

/** The ratios of a written table that have a target, or that a peer wins. */
export function readRatios(table) {
  return [...table.matchAll(/^\| (.+?) +\| +([\d.,]+)x +\|(?: ([≤≥]) ([\d.]+)x)?(.*)$/gm)]
    .map(([, name, value, sign, goal, rest]) => ({
      name,
      value: Number(value.replaceAll(',', '')),
      target: goal && Number(goal),
      isCost: sign === '≤',
      missed: rest.includes('**missed**'),
      peerWins: rest.includes('**the peer wins**'),
    }))
    .filter((ratio) => ratio.target !== undefined || ratio.peerWins);
}
