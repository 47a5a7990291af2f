/** Fetches and paints what is in view: counts in cells, or the points themselves once they are few. */
import type { Axis, Scale } from './axis.js';
import type { Extent } from './bins.js';
import { fitBins } from './bins.js';
import { element } from './dom.js';
import { colour, DOT_COLOUR } from './legend.js';
import type { Scene } from './scene.js';

const MOST_POINTS = 3000;
const MOST_CELLS = 65_000;
const CELL_PIXELS = 3;

export interface Viewport {
  readonly axes: readonly [Axis, Axis];
  readonly scales: readonly [Scale, Scale];
}

interface Cells {
  /** One pixel a cell. */
  readonly image: HTMLCanvasElement;
  readonly most: number;
  readonly extents: readonly Extent[];
}

export type Density = { readonly count: number } & ({ readonly points: readonly number[][] } | Cells);

const palette = Array.from({ length: 256 }, (_, step) => d3.rgb(colour(step / 255, 'cell')));

/** The selection's other fields filter the plot; its own two only draw the rectangle. */
export async function fetchDensity(
  { dataset, selection, signal }: Scene,
  { axes, scales }: Viewport,
): Promise<Density> {
  const fields = axes.map(({ name }) => name);
  const extents = scales.map((scale) => scale.domain() as Extent);
  const inView = axes.map((axis, i) => [axis.name, extents[i].map((end) => axis.write(end))]);
  const others = selection.toRequest(fields);
  const request = { ...others, box: { ...others.box, ...Object.fromEntries(inView) } };
  const { count, points } = await dataset.report({ ...request, fields, limit: MOST_POINTS }, { signal });
  if (count <= MOST_POINTS) {
    return { count, points: points.map((point) => axes.map((axis) => axis.read(point[axis.name]))) };
  }
  const sides = scales.map((scale) => Math.abs(scale.range()[1] - scale.range()[0]));
  const cell = Math.max(CELL_PIXELS, Math.sqrt((sides[0] * sides[1]) / MOST_CELLS));
  const bins = axes.map((axis, i) =>
    axis.bins(fitBins(extents[i], Math.max(1, Math.floor(sides[i] / cell)), axis.sample(points))),
  );
  const { counts, edges } = await dataset.histogram({ ...request, bins }, { signal });
  const covered = axes.map((axis, i): Extent => [axis.read(edges[i][0]), axis.read(edges[i].at(-1))]);
  return { count, extents: covered, ...toImage(counts as number[][]) };
}

/** Colour follows the logarithm of the count, so that sparse and crowded cells both show. */
function toImage(counts: readonly number[][]): Pick<Cells, 'image' | 'most'> {
  const [width, height] = [counts.length, counts[0].length];
  const most = d3.max(counts, (column) => d3.max(column)) ?? 0;
  const pixels = new ImageData(width, height);
  for (const [i, column] of counts.entries()) {
    for (const [j, count] of column.entries()) {
      if (count === 0) continue;
      const { r, g, b } = palette[Math.round((255 * Math.log(count)) / Math.log(Math.max(most, 2)))];
      pixels.data.set([r, g, b, 255], 4 * ((height - 1 - j) * width + i));
    }
  }
  const image = element('canvas', { width, height });
  image.getContext('2d')?.putImageData(pixels, 0, 0);
  return { image, most };
}

/** Paints on the present scales, so what was fetched for the last view follows a pan until the next arrives. */
export function paint(canvas: HTMLCanvasElement, density: Density, [x, y]: Viewport['scales']): void {
  const context = canvas.getContext('2d') as CanvasRenderingContext2D;
  context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  context.clearRect(0, 0, x.range()[1], y.range()[0]);
  if ('image' in density) {
    const [[left, right], [bottom, top]] = [density.extents[0].map(x), density.extents[1].map(y)];
    context.imageSmoothingEnabled = false;
    context.drawImage(density.image, left, top, right - left, bottom - top);
    return;
  }
  context.fillStyle = `${DOT_COLOUR}cc`;
  for (const [across, up] of density.points) {
    context.beginPath();
    context.arc(x(across), y(up), density.count > 300 ? 2 : 3.5, 0, 2 * Math.PI);
    context.fill();
  }
}
