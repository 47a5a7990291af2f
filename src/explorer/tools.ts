/** The buttons above the plot, which serve the map too. */
import { byId } from './dom.js';

export interface Zoomable {
  zoomBy(factor: number): void;
  showAll(): void;
}

export function bindTools(view: Zoomable, startsPanning: boolean): void {
  setMode(startsPanning);
  byId('select-mode').onclick = () => setMode(false);
  byId('pan-mode').onclick = () => setMode(true);
  byId('zoom-in').onclick = () => view.zoomBy(2);
  byId('zoom-out').onclick = () => view.zoomBy(0.5);
  byId('zoom-all').onclick = () => view.showAll();
}

/** Whether a drag draws a box, or else pans. Shift gives the other. */
export function drawsBox({ shiftKey }: { readonly shiftKey: boolean }): boolean {
  return byId('plot').classList.contains('panning') === shiftKey;
}

function setMode(panning: boolean): void {
  byId('plot').classList.toggle('panning', panning);
  byId('pan-mode').ariaPressed = `${panning}`;
  byId('select-mode').ariaPressed = `${!panning}`;
}
