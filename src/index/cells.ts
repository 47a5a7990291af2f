/** Bounding cells in a flat array: for each node, a min and a max for each dimension in turn. */

/** Writes the min and max of `values[start, end)` at `at`. */
export function storeRange(values: Float64Array, start: number, end: number, cells: Float64Array, at: number): void {
  let min = Infinity;
  let max = -Infinity;
  for (let i = start; i < end; i++) {
    const value = values[i];
    if (value < min) min = value;
    if (value > max) max = value;
  }
  cells[at] = min;
  cells[at + 1] = max;
}

/** Fits a node's cell around those of nodes `child` and `child + 1`. */
export function joinCells(cells: Float64Array, dimensions: number, node: number, child: number): void {
  const stride = 2 * dimensions;
  for (let i = 0; i < stride; i += 2) {
    const left = child * stride + i;
    cells[node * stride + i] = Math.min(cells[left], cells[left + stride]);
    cells[node * stride + i + 1] = Math.max(cells[left + 1], cells[left + stride + 1]);
  }
}

export function loadCell(cells: Float64Array, node: number, min: Float64Array, max: Float64Array): void {
  for (let i = 0, at = 2 * node * min.length; i < min.length; i++, at += 2) {
    min[i] = cells[at];
    max[i] = cells[at + 1];
  }
}
