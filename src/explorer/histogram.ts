/** One field's histogram under the rest of the box. Brushing it sets that field's range. */
import { type Axis, type Extent, widen } from './axis.js';
import type { Scene } from './scene.js';
import { coalesce } from './session.js';

const BINS = 64;
const BAR_HEIGHT = 44;
const AXIS_HEIGHT = 18;
const INSET = 10;

export function histogram({ dataset, box, signal }: Scene, axis: Axis): SVGSVGElement {
  const svg = d3.create('svg').attr('height', BAR_HEIGHT + AXIS_HEIGHT);
  svg.attr('role', 'img').attr('aria-label', `Histogram of ${axis.name}`);
  const bars = svg.append('g').attr('class', 'bars');
  const marks = svg.append('g').attr('class', 'axis').attr('transform', `translate(0,${BAR_HEIGHT})`);
  const span = svg.append('g');
  // A little wider than the values, so that a brush can take in the ends.
  const scale = d3.scaleLinear().domain(widen(axis.extent, 0.005));
  const edge = d3.scaleLinear([0, BINS], axis.extent);
  let counts: number[] = [];
  let dragging = false;
  let asked: string | undefined;

  const brush = d3
    .brushX<undefined>()
    .on('start brush end', ({ type, selection, sourceEvent }: d3.D3BrushEvent<unknown>) => {
      if (!sourceEvent) return;
      dragging = type !== 'end';
      if (type !== 'start') box.set([[axis.name, selection ? axis.rangeAt(selection as Extent, scale) : undefined]]);
    });

  const draw = (): void => {
    const range = box.get(axis.name);
    const [left, right] = axis.pixelsOf(range, scale);
    // By square root, so that a long tail stays visible.
    const height = d3.scaleSqrt([0, d3.max(counts) || 1], [0, BAR_HEIGHT - 2]);
    const tall = (count: number): number => (count > 0 ? Math.max(1, height(count)) : 0);
    bars
      .selectAll('rect')
      .data(counts)
      .join('rect')
      .attr('x', (_, bin) => scale(edge(bin)))
      .attr('width', Math.max(0, scale(edge(1)) - scale(edge(0)) - 1))
      .attr('y', (count) => BAR_HEIGHT - tall(count))
      .attr('height', tall)
      .classed('chosen', (_, bin) => scale(edge(bin + 0.5)) >= left && scale(edge(bin + 0.5)) <= right);
    if (!dragging) brush.move(span, range ? [left, right] : null);
  };

  const refresh = coalesce(async () => {
    const others = box.toRequest([axis.name]);
    if (asked === JSON.stringify(others)) return;
    counts = (await dataset.histogram({ box: others, bins: [axis.bins(axis.extent, BINS)] }, { signal }))
      .counts as number[];
    asked = JSON.stringify(others);
    draw();
  }, signal);

  const layOut = (width: number): void => {
    scale.range([INSET, Math.max(width, 4 * INSET) - INSET]);
    marks.call(axis.ticks(d3.axisBottom, scale, width / 80).tickSize(3));
    span.call(
      brush.extent([
        [INSET, 1],
        [scale.range()[1], BAR_HEIGHT],
      ]),
    );
    draw();
  };

  const node = svg.node() as SVGSVGElement;
  const observer = new ResizeObserver(() => layOut(node.clientWidth));
  observer.observe(node);
  signal.addEventListener('abort', () => observer.disconnect());
  box.onChange(() => {
    if (signal.aborted) return;
    draw();
    refresh();
  });
  layOut(0);
  refresh();
  return node;
}
