// Benchmark results as a Markdown table. A column is its title, its rule, and a function from a row to its cell.
import { describeMachine, figure } from '../lib/results.js';

const CASE = ['Case', '---', ({ name }) => name];
const RESULT = ['Result', '--:', ({ value, suffix }) => (value === undefined ? '' : figure(value) + suffix)];

function listOf({ values, unit }) {
  const list = Object.entries(values).map(([name, value]) => `${name}: ${figure(value)}`);
  return list.length > 0 ? `${list.join('; ')} (${unit})` : '';
}

/** A column for each figure where one row has them all, and else one column of lists. */
function columnsOf(rows) {
  const titlesOf = ({ values, unit }) => Object.keys(values).map((name) => `${name}, ${unit}`);
  const titles = new Set(rows.flatMap(titlesOf));
  const fullest = rows.find((row) => titlesOf(row).length === titles.size);
  if (!fullest) return [CASE, RESULT, ['Measured', '---', listOf]];
  const figures = Object.keys(fullest.values).map((name, i) => [
    titlesOf(fullest)[i],
    '--:',
    ({ values }) => (name in values ? figure(values[name]) : ''),
  ]);
  return [CASE, ...figures, RESULT];
}

export function writeTable(rows, command, machine) {
  const columns = columnsOf(rows).filter(([, , cell]) => rows.some(cell));
  const lines = [
    columns.map(([title]) => title),
    columns.map(([, rule]) => rule),
    ...rows.map((row) => columns.map(([, , cell]) => cell(row))),
  ];
  const table = lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
  return `\n${table}\n\n\`${command}\` on ${describeMachine(machine)}.\n`;
}
