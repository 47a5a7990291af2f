/**
 * Finds the watchers that a point may concern. Those that bound the same fields share stabbing trees, which are merged
 * by size as watchers come, so that a newcomer does not have them all rebuilt.
 */
import { type LabelledBox, StabbingTree } from '../../index/stabbing-tree.js';
import { inPieces, type Steps } from '../steps.js';
import type { Side } from './change.js';
import { type Cover, coordinateOf } from './cover.js';

/** Searches between pauses. Each may find every watcher. */
const STEP_ROWS = 32;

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

  /** Visits each item with the rows that it may match, in their order, and perhaps several times with one row. */
  *search({ length, columns }: Side, visit: (item: Item, row: number) => void): Steps<void> {
    if (length === 0) return;
    const groups = [...this.groups.values()].map((group) => ({
      axes: group.fields.map((field) => columns[field]),
      point: new Float64Array(group.fields.length),
      trees: group.trees(),
    }));
    let row = 0;
    const found = (item: Item): void => visit(item, row);
    yield* inPieces(length, STEP_ROWS, (from, to) => {
      for (row = from; row < to; row++) {
        for (const { axes, point, trees } of groups) {
          for (let axis = 0; axis < axes.length; axis++) point[axis] = coordinateOf(axes[axis], row);
          for (const tree of trees) tree.stab(point, found);
        }
      }
    });
  }
}
