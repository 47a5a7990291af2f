/** The colours of counts, and the line below the plot or the map that explains them. */
import { byId, element } from './dom.js';
import { counted, formatNumber } from './format.js';

/** What stands for a count: a cell of the plot, or a dot on the map. */
export type Mark = 'cell' | 'dot';

/** The darkest colours of the ramp would vanish on the plot's background, and a few more on the map's land. */
export function colour(share: number, mark: Mark): string {
  const darkest = mark === 'cell' ? 0.3 : 0.48;
  return d3.interpolateInferno(darkest + (1 - darkest) * share);
}

/** Where each dot is one point. */
export const DOT_COLOUR = colour(0.75, 'cell');

export function showInView(count: number): void {
  byId('in-view').textContent = `${counted(count, 'point')} in view`;
}

/** `most` is the greatest count of a mark, and undefined where marks are single points. */
export function showLegend(most: number | undefined, mark: Mark): void {
  const ramp = element('i');
  ramp.style.background = `linear-gradient(to right, ${d3.quantize((share) => colour(share, mark), 8).join(',')})`;
  const parts = most === undefined ? ['Each dot is one point'] : ['1', ramp, `${formatNumber(most)} a ${mark}`];
  byId('legend').replaceChildren(...parts);
}
