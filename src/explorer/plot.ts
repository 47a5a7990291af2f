/** The density plot: axes, pan and zoom, and the rectangle that sets two ranges of the box. */
import type { Axis, Scale } from './axis.js';
import type { Extent } from './bins.js';
import { type Density, fetchDensity, paint } from './density.js';
import { byId, element } from './dom.js';
import { keepShape, wholeExtent } from './framing.js';
import { showInView, showLegend } from './legend.js';
import type { Scene } from './scene.js';
import { coalesce } from './session.js';
import { bindTools, drawsBox, type Zoomable } from './tools.js';

const MARGIN = { left: 52, right: 10, top: 10, bottom: 26 };

type Corners = [[number, number], [number, number]];

export class Plot implements Zoomable {
  private readonly scene: Scene;
  private readonly axes: readonly [Axis, Axis];
  private readonly frame = byId('plot');
  private readonly canvas = element('canvas');
  private readonly svg = d3.create('svg').attr('role', 'img');
  private readonly area = this.svg.append('g').attr('transform', `translate(${MARGIN.left},${MARGIN.top})`);
  private readonly marks = [0, 1].map(() => this.area.append('g').attr('class', 'axis'));
  private readonly rectangle = this.area.append('g');
  private readonly brush = d3.brush<undefined>().keyModifiers(false);
  private readonly zoom = d3.zoom<SVGGElement, undefined>().scaleExtent([1e-3, 1e9]);
  private readonly refresh: () => void;
  /** The view before any pan or zoom, and as it is now. */
  private home: Scale[] = [];
  private scales: [Scale, Scale];
  private density: Density | undefined;
  private dragging = false;

  constructor(scene: Scene, axes: readonly [Axis, Axis], extents: readonly Extent[]) {
    this.scene = scene;
    this.axes = axes;
    this.scales = [d3.scaleLinear().domain(extents[0]), d3.scaleLinear().domain(extents[1])];
    this.refresh = coalesce(() => this.load(), scene.signal);
    this.svg.attr('aria-label', `Density of ${axes[1].name} against ${axes[0].name}`);
    this.frame.replaceChildren(this.canvas, this.svg.node() as Node);
    this.listenToGestures();
    bindTools(this, false);
    this.followSelection();

    const observer = new ResizeObserver(() => this.show(this.extents));
    observer.observe(this.frame);
    scene.signal.addEventListener('abort', () => observer.disconnect());
  }

  zoomBy(factor: number): void {
    this.zoom.scaleBy(this.area, factor);
  }

  showAll(): void {
    this.show(this.axes.map(wholeExtent));
    this.scene.address.view = this.extents;
  }

  private get extents(): Extent[] {
    return this.scales.map((scale) => scale.domain() as Extent);
  }

  /** Each gesture either moves the view or draws the rectangle, never both. */
  private movesView(event: MouseEvent | TouchEvent): boolean {
    const pinch = 'touches' in event && event.touches.length > 1;
    return event.type === 'wheel' || pinch || !drawsBox(event);
  }

  private listenToGestures(): void {
    this.brush
      .filter((event: MouseEvent) => !this.movesView(event) && !event.button)
      .on('start brush end', ({ type, selection, sourceEvent }: d3.D3BrushEvent<unknown>) => {
        if (!sourceEvent) return;
        this.dragging = type !== 'end';
        if (type !== 'start') this.choose(selection as Corners | null);
      });
    this.zoom.on('zoom', ({ transform }: d3.D3ZoomEvent<SVGGElement, undefined>) => {
      this.scales = [transform.rescaleX(this.home[0]), transform.rescaleY(this.home[1])];
      if (transform !== d3.zoomIdentity) this.scene.address.view = this.extents;
      this.draw();
      this.refresh();
    });
    this.area.call(this.zoom.filter((event: MouseEvent) => this.movesView(event) && !event.button));
  }

  /** A change to the plot's own two fields only moves the rectangle; any other changes what is plotted. */
  private followSelection(): void {
    const { selection, signal } = this.scene;
    const others = (): string => JSON.stringify(selection.toRequest(this.axes.map(({ name }) => name)));
    let plotted = others();
    selection.onChange(() => {
      this.placeRectangle();
      if (plotted !== others()) this.refresh();
      plotted = others();
    }, signal);
    this.scene.writes.onWrite(this.refresh, signal);
  }

  /** Lays the plot out for the frame's size, showing at least these extents. */
  private show(extents: readonly Extent[]): void {
    const { clientWidth, clientHeight } = this.frame;
    const [width, height] = [clientWidth - MARGIN.left - MARGIN.right, clientHeight - MARGIN.top - MARGIN.bottom];
    if (width <= 0 || height <= 0) return;
    const [across, up] = keepShape(this.axes, extents, width / height);
    this.home = [d3.scaleLinear(across, [0, width]), d3.scaleLinear(up, [height, 0])];

    this.svg.attr('width', clientWidth).attr('height', clientHeight);
    Object.assign(this.canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
    Object.assign(this.canvas.style, {
      left: `${MARGIN.left}px`,
      top: `${MARGIN.top}px`,
      width: `${width}px`,
      height: `${height}px`,
    });
    const corners: Corners = [
      [0, 0],
      [width, height],
    ];
    this.rectangle.call(this.brush.extent(corners));
    this.zoom.extent(corners).transform(this.area, d3.zoomIdentity);
  }

  private draw(): void {
    const [x, y] = this.scales;
    const [width, height] = [x.range()[1], y.range()[0]];
    const across = this.axes[0]
      .ticks(d3.axisBottom, x, width / 90)
      .tickSize(height)
      .tickPadding(8);
    const up = this.axes[1]
      .ticks(d3.axisLeft, y, height / 60)
      .tickSize(-width)
      .tickPadding(6);
    this.marks[0].call(across);
    this.marks[1].call(up);
    if (this.density) paint(this.canvas, this.density, this.scales);
    this.placeRectangle();
  }

  private async load(): Promise<void> {
    this.density = await fetchDensity(this.scene, { axes: this.axes, scales: this.scales });
    paint(this.canvas, this.density, this.scales);
    showInView(this.density.count);
    showLegend('most' in this.density ? this.density.most : undefined, 'cell');
  }

  private choose(corners: Corners | null): void {
    const ranges = this.axes.map((axis, i) => {
      return [axis.name, corners ? axis.rangeAt([corners[0][i], corners[1][i]], this.scales[i]) : undefined] as const;
    });
    this.scene.selection.set(ranges);
  }

  private placeRectangle(): void {
    if (this.dragging || this.home.length === 0) return;
    const ranges = this.axes.map(({ name }) => this.scene.selection.range(name));
    const [across, up] = this.axes.map((axis, i) => axis.pixelsOf(ranges[i], this.scales[i]));
    const corners: Corners = [
      [across[0], up[0]],
      [across[1], up[1]],
    ];
    this.brush.move(this.rectangle, ranges.some(Boolean) ? corners : null);
  }
}
