/** A binary min-heap of items ordered by a key, then by a tie-breaker. */
export class Heap<T> {
  private readonly keys: number[] = [];
  private readonly ties: number[] = [];
  private readonly items: T[] = [];

  get size(): number {
    return this.keys.length;
  }

  /** Of the least item. */
  get key(): number {
    return this.keys[0];
  }

  get tie(): number {
    return this.ties[0];
  }

  push(key: number, tie: number, item: T): void {
    let at = this.keys.length;
    this.put(at, key, tie, item);
    for (let parent = (at - 1) >> 1; at > 0 && !this.precedes(parent, key, tie); parent = (at - 1) >> 1) {
      this.move(parent, at);
      at = parent;
    }
    this.put(at, key, tie, item);
  }

  pop(): T {
    const { keys, ties, items } = this;
    const least = items[0];
    const key = keys.pop() as number;
    const tie = ties.pop() as number;
    const item = items.pop() as T;
    if (keys.length === 0) return least;
    let at = 0;
    for (let child = 1; child < keys.length; child = 2 * at + 1) {
      if (child + 1 < keys.length && this.precedes(child + 1, keys[child], ties[child])) child++;
      if (!this.precedes(child, key, tie)) break;
      this.move(child, at);
      at = child;
    }
    this.put(at, key, tie, item);
    return least;
  }

  private precedes(at: number, key: number, tie: number): boolean {
    return this.keys[at] < key || (this.keys[at] === key && this.ties[at] <= tie);
  }

  private move(from: number, to: number): void {
    this.put(to, this.keys[from], this.ties[from], this.items[from]);
  }

  private put(at: number, key: number, tie: number, item: T): void {
    this.keys[at] = key;
    this.ties[at] = tie;
    this.items[at] = item;
  }
}
