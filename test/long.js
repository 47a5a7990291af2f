// `npm run test:long` runs each file that imports this one at its full length. `npm test` runs a sample of it.
import { structures } from '../dist/index/index.js';

export const LONG = Boolean(process.env.LONG);

/** The default, one with several orders, and one that changes shape. */
const SAMPLE = ['kd-tree', 'layered-range-tree', 'dynamic-kd-tree'];

/** Whether a suite above the index is to try this structure. STRUCTURE=name picks one. */
export function tries({ name }) {
  return process.env.STRUCTURE ? name === process.env.STRUCTURE : LONG || SAMPLE.includes(name);
}

export const structuresToTry = structures.filter(tries);
