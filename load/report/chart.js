// An SVG chart of ratios beside their targets: a bar from 1x on a logarithmic axis, and a tick for the target.
import { figure } from '../lib/results.js';

const WIDTH = 920;
const LINE = 19;
const [PLOT_LEFT, PLOT_RIGHT] = [370, 700];
/** A table with more ratios than this, all with one target, shows only its worst and its best. */
const MOST_ALIKE = 4;
const COLOURS = { met: '#0072b2', missed: '#d55e00', none: '#8c959f' };
const PANELS = [
  { title: 'Speed: further right is better', isCost: false, ticks: [0.1, 1, 10, 100, 1000, 10_000] },
  { title: 'Cost: further left is better', isCost: true, ticks: [0.1, 0.3, 1, 3, 10, 30] },
];

const escaped = (text) => text.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
const label = (x, y, text, style = '') => `<text x="${x}" y="${y}"${style && ` ${style}`}>${escaped(text)}</text>`;
const rect = (x, y, width, height, fill) =>
  `<rect x="${x.toFixed(1)}" y="${y}" width="${width.toFixed(1)}" height="${height}" fill="${fill}"/>`;

function condensed(ratios) {
  const alike = ratios.length > MOST_ALIKE && ratios.every(({ target }) => target === ratios[0].target);
  if (!alike) return ratios;
  const sorted = ratios.toSorted((a, b) => a.value - b.value);
  const ends = { lowest: sorted[0], highest: sorted.at(-1) };
  return Object.entries(ends).map(([end, ratio]) => ({ ...ratio, name: `${end} of ${ratios.length}: ${ratio.name}` }));
}

function scaleOf(ticks) {
  const [least, most] = [ticks[0], ticks.at(-1)];
  const share = (value) => Math.log(Math.min(Math.max(value, least), most) / least) / Math.log(most / least);
  return (value) => PLOT_LEFT + share(value) * (PLOT_RIGHT - PLOT_LEFT);
}

function drawRatio({ name, value, target, isCost, missed, peerWins }, x, y) {
  const colour = COLOURS[target === undefined ? 'none' : missed ? 'missed' : 'met'];
  const goal = target === undefined ? '' : `${isCost ? '≤' : '≥'} ${target}x${missed ? ' missed' : ''}`;
  return [
    label(PLOT_LEFT - 10, y, name, 'text-anchor="end"'),
    rect(Math.min(x(1), x(value)), y - 10, Math.max(Math.abs(x(value) - x(1)), 2), 11, colour),
    target === undefined ? [] : rect(x(target) - 1, y - 13, 2, 17, '#1f2328'),
    label(PLOT_RIGHT + 58, y, `${figure(value)}x`, 'text-anchor="end" font-weight="600"'),
    label(PLOT_RIGHT + 66, y, [goal, peerWins && 'peer wins'].filter(Boolean).join(', '), 'fill="#59636e"'),
  ].flat();
}

/** Returns the panel's shapes, and where it ends. */
function drawPanel({ title, isCost, ticks }, groups, top) {
  const x = scaleOf(ticks);
  const shapes = [];
  let y = top + 8;
  for (const group of groups) {
    const ratios = condensed(group.ratios.filter((ratio) => ratio.isCost === isCost));
    if (ratios.length === 0) continue;
    y += LINE + 4;
    shapes.push(label(16, y, group.heading, 'font-weight="600"'));
    for (const ratio of ratios) {
      y += LINE;
      shapes.push(...drawRatio(ratio, x, y));
    }
  }
  const axis = ticks.flatMap((tick) => [
    rect(x(tick) - 0.5, top + 8, 1, y - top, tick === 1 ? '#8c959f' : '#e4e8ec'),
    label(x(tick).toFixed(1), top, `${figure(tick)}x`, 'text-anchor="middle" fill="#59636e"'),
  ]);
  return { shapes: [label(16, top, title, 'font-size="15" font-weight="700"'), ...axis, ...shapes], bottom: y };
}

function drawLegend(y) {
  const entries = { 'target met': COLOURS.met, 'target missed': COLOURS.missed, 'no target': COLOURS.none };
  return [
    ...Object.entries(entries).flatMap(([text, colour], i) => [
      rect(16 + 120 * i, y - 10, 16, 11, colour),
      label(38 + 120 * i, y, text),
    ]),
    rect(376, y - 13, 2, 17, '#1f2328'),
    label(386, y, 'target'),
  ];
}

/** `groups` are `{ heading, ratios }`, with ratios as `readRatios` gives them. */
export function drawChart(groups) {
  const shapes = drawLegend(24);
  let bottom = 16;
  for (const panel of PANELS) {
    const drawn = drawPanel(panel, groups, bottom + 44);
    shapes.push(...drawn.shapes);
    bottom = drawn.bottom;
  }
  const height = bottom + 24;
  const font = 'font-family="system-ui, sans-serif" font-size="12" fill="#1f2328"';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" viewBox="0 0 ${WIDTH} ${height}" role="img" ${font}>`,
    '<title>Measured ratios beside their targets</title>',
    rect(0, 0, WIDTH, height, '#fff'),
    ...shapes,
    '</svg>\n',
  ].join('\n');
}
