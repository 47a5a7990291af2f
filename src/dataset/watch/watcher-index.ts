/**
 * Finds the watchers that a point may concern. Those that bound the same fields share stabbing trees, which are merged
 * by size as watchers come, so that a newcomer does not have them all rebuilt.
 */
import { type LabelledBox, StabbingTree } from '../../index/stabbing-tree.js';
import { inPieces, type Steps } from '../steps.js';
import type { Side } from './change.js';
import { type Cover, coordinateOf } from './cover.js';

/** Rows between pauses. Each may find every watcher. */
const STEP_ROWS = 16;

interface Level<Item> {
  readonly boxes: readonly LabelledBox<Item>[];
  readonly tree: StabbingTree<Item>;
}

/** The boxes on one list of fields. */
class Group<Item> {
  /** The largest first. */
  private levels: readonly Level<Item>[] = [];
  private added: LabelledBox<Item>[] = [];

  constructor(readonly fields: readonly number[]) {}

  add(box: LabelledBox<Item>): void {
    this.added.push(box);
  }

  trees(): StabbingTree<Item>[] {
    if (this.added.length > 0) {
      const levels = [...this.levels];
      let boxes = this.added;
      while ((levels.at(-1)?.boxes.length ?? Infinity) <= 4 * boxes.length)
        boxes = boxes.concat((levels.pop() as Level<Item>).boxes);
      this.levels = [...levels, { boxes, tree: new StabbingTree(this.fields.length, boxes) }];
      this.added = [];
    }
    return this.levels.map(({ tree }) => tree);
  }
}

export class WatcherIndex<Item> {
  /** How many were added. None is ever removed: the owner passes over those that are gone, and starts anew in time. */
  size = 0;
  private readonly groups = new Map<string, Group<Item>>();

  add(item: Item, covers: readonly Cover[]): void {
    this.size++;
    for (const { fields, boxes } of covers) {
      const group = this.groups.get(fields.join()) ?? new Group(fields);
      this.groups.set(fields.join(), group);
      for (const ends of boxes) group.add({ ends, item });
    }
  }

  /**
   * Visits each item with the rows of each side that it may match, in their order, and perhaps several times with one row.
   * The sides are searched in step: a point seldom moves far, so its second search finds the nodes in the cache.
   */
  *search(sides: readonly Side[], visit: (item: Item, side: number, row: number) => void): Steps<void> {
    const length = Math.max(...sides.map((side) => side.length));
    if (length === 0) return;
    const groups = [...this.groups.values()].map((group) => ({
      axes: sides.map(({ columns }) => group.fields.map((field) => columns[field])),
      point: new Float64Array(group.fields.length),
      trees: group.trees(),
    }));
    let [side, row] = [0, 0];
    const found = (item: Item): void => visit(item, side, row);
    yield* inPieces(length, STEP_ROWS, (from, to) => {
      for (row = from; row < to; row++) {
        for (const { axes, point, trees } of groups) {
          for (side = 0; side < sides.length; side++) {
            if (row >= sides[side].length) continue;
            for (let axis = 0; axis < point.length; axis++) point[axis] = coordinateOf(axes[side][axis], row);
            for (const tree of trees) tree.stab(point, found);
          }
        }
      }
    });
  }
}
