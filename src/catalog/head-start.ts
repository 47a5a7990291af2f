/** Lays out a large upload's points as soon as their coordinates are known, while its other fields are still being read. */
import type { StructureChoice } from '../dataset/schema.js';
import { layOut, planLayout } from '../dataset/segments/layout.js';
import type { HeadStart, Layout } from '../dataset/table.js';
import { IndexError } from '../index/errors.js';
import { type KdPlan, layoutScratch } from '../index/structures/kd-layout.js';
import type { IndexSize } from '../index/types.js';
import type { CatalogContext } from './context.js';

/** So that it seldom takes memory which the rest of the upload needs. */
const SPARE_FACTOR = 4;

/** It has its columns only once the table has arrived. */
export type BegunLayout = Omit<HeadStart, 'columns'>;

/** Undefined if the structure has no use for it, or memory is short. `held` is what the upload has reserved so far. */
export function beginLayout(
  { budget, builders, threads }: Pick<CatalogContext, 'budget' | 'builders' | 'threads'>,
  structure: StructureChoice,
  coordinates: Float64Array[],
  held: number,
): BegunLayout | undefined {
  const size = { points: coordinates[0].length, dimensions: coordinates.length, measures: 0 };
  const plan = planIfValid(structure, size);
  if (!plan) return undefined;
  const bytes = (8 * size.dimensions + 4) * size.points + layoutScratch(size, size.points / plan.blocks);
  if (budget.available < SPARE_FACTOR * (held + bytes)) return undefined;

  const reservation = budget.reserve(bytes, 'Indexing the upload');
  const abort = new AbortController();
  const { signal } = abort;
  let layout: Promise<Layout> | undefined = layOut(coordinates, plan, threads, (input) =>
    builders.run('split', input, { signal }),
  );
  // Its failure is met by the build, if that comes to use it.
  layout.catch(() => {});
  const take = (): Promise<Layout> | undefined => {
    const taken = layout;
    layout = undefined;
    reservation.release();
    return taken;
  };
  const abandon = (): void => {
    abort.abort();
    void take();
  };
  return { plan, take, abandon };
}

/** Settings that do not suit so many dimensions are refused later, with the rest of the write. */
function planIfValid(structure: StructureChoice, size: IndexSize): KdPlan | undefined {
  try {
    return planLayout(structure, size.points, size.dimensions);
  } catch (error) {
    if (error instanceof IndexError) return undefined;
    throw error;
  }
}
