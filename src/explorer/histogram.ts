/**
 * One field's histogram under the rest of the selection. Brushing it sets that field's range. It spans the usual
 * values; those beyond are gathered in a bar that stands apart at that end.
 */
import type { Axis } from './axis.js';
import type { Extent } from './bins.js';
import { type Binning, fitBins } from './bins.js';
import { counted } from './format.js';
import { usualExtent } from './framing.js';
import type { Scene } from './scene.js';
import { coalesce } from './session.js';

const BINS = 64;
const SAMPLE = 500;
const BAR_HEIGHT = 44;
const AXIS_HEIGHT = 18;
/** The room at each end, which holds the bar of the values beyond it. */
const INSET = 14;
const TAIL_WIDTH = 7;

interface Bar {
  readonly count: number;
  readonly left: number;
  readonly width: number;
  /** What a bar of values beyond an end says of itself. */
  readonly tail?: string;
}

async function chooseBins(scene: Scene, axis: Axis): Promise<Binning> {
  const [usual, { points }] = await Promise.all([
    usualExtent(scene, axis),
    scene.dataset.report(
      { box: { [axis.name]: [null, null] }, fields: [axis.name], limit: SAMPLE },
      { signal: scene.signal },
    ),
  ]);
  return fitBins([Math.max(usual[0], axis.extent[0]), Math.min(usual[1], axis.extent[1])], BINS, axis.sample(points));
}

export function histogram(scene: Scene, axis: Axis): SVGSVGElement {
  const { dataset, selection, signal } = scene;
  const svg = d3.create('svg').attr('height', BAR_HEIGHT + AXIS_HEIGHT);
  svg.attr('role', 'img').attr('aria-label', `Histogram of ${axis.name}`);
  const bars = svg.append('g').attr('class', 'bars');
  const marks = svg.append('g').attr('class', 'axis').attr('transform', `translate(0,${BAR_HEIGHT})`);
  const span = svg.append('g');
  const title = svg.append('title');
  const node = svg.node() as SVGSVGElement;
  const scale = d3.scaleLinear();
  let binning: Binning | undefined;
  let counts: number[] = [];
  let tails = [0, 0];
  let dragging = false;
  let asked: string | undefined;

  /** A brush that reaches past an end of the bins leaves that end open. */
  const choose = ([left, right]: Extent): void => {
    const { low, high } = axis.rangeAt([left, right], scale);
    const [first, last] = scale.range();
    selection.set([[axis.name, { low: left < first ? '' : low, high: right > last ? '' : high }]]);
  };
  const brush = d3.brushX<undefined>().on('start brush end', (event: d3.D3BrushEvent<unknown>) => {
    if (!event.sourceEvent) return;
    dragging = event.type !== 'end';
    if (event.type === 'start') return;
    if (event.selection) choose(event.selection as Extent);
    else selection.set([[axis.name, undefined]]);
  });

  const layOutBars = (width: number): Bar[] => {
    const each = (width - 2 * INSET) / counts.length;
    return [
      { count: tails[0], left: 1, width: TAIL_WIDTH, tail: 'below' },
      ...counts.map((count, bin) => ({ count, left: INSET + bin * each, width: Math.max(0, each - 1) })),
      { count: tails[1], left: width - TAIL_WIDTH - 1, width: TAIL_WIDTH, tail: 'above' },
    ];
  };

  const draw = (): void => {
    if (!binning) return;
    const width = Math.max(node.clientWidth, 4 * INSET);
    scale.domain(binning.extent).range([INSET, width - INSET]);
    marks.call(axis.ticks(d3.axisBottom, scale, width / 80).tickSize(3));
    const range = selection.range(axis.name);
    const [left, right] = axis.pixelsOf(range, d3.scaleLinear([scale.invert(0), scale.invert(width)], [0, width]));
    const all = layOutBars(width);
    // By square root, so that a long tail stays visible.
    const height = d3.scaleSqrt([0, d3.max(all, ({ count }) => count) || 1], [0, BAR_HEIGHT - 2]);
    const tall = ({ count }: Bar): number => (count > 0 ? Math.max(1, height(count)) : 0);
    bars
      .selectAll('rect')
      .data(all)
      .join('rect')
      .attr('x', (bar) => bar.left)
      .attr('width', (bar) => bar.width)
      .attr('y', (bar) => BAR_HEIGHT - tall(bar))
      .attr('height', tall)
      .classed('tail', (bar) => bar.tail !== undefined)
      .classed('chosen', (bar) => bar.left + bar.width / 2 >= left && bar.left + bar.width / 2 <= right);
    const beyond = all.filter((bar) => bar.tail && bar.count > 0);
    title.text(beyond.map((bar) => `${counted(bar.count, 'point')} ${bar.tail} this range`).join('\n'));
    if (dragging) return;
    span.call(
      brush.extent([
        [0, 1],
        [width, BAR_HEIGHT],
      ]),
    );
    brush.move(span, range ? [left, right] : null);
  };

  const refresh = coalesce(async () => {
    const others = selection.toRequest([axis.name]);
    const question = JSON.stringify([scene.description.version, others]);
    if (asked === question) return;
    binning ??= await chooseBins(scene, axis);
    const [lt, gt] = binning.extent.map((end) => axis.write(end));
    const { results } = await dataset.batch(
      [
        { op: 'histogram', ...others, bins: [axis.bins(binning)] },
        { op: 'count', ...others, box: { ...others.box, [axis.name]: { lt } } },
        { op: 'count', ...others, box: { ...others.box, [axis.name]: { gt } } },
      ],
      { signal },
    );
    counts = results[0].counts as number[];
    tails = [results[1].count, results[2].count];
    asked = question;
    draw();
  }, signal);

  const observer = new ResizeObserver(draw);
  observer.observe(node);
  signal.addEventListener('abort', () => observer.disconnect());
  selection.onChange(() => {
    draw();
    refresh();
  }, signal);
  scene.writes.onWrite(refresh, signal);
  refresh();
  return node;
}
