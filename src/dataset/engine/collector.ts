/** What a query does with the matches of one segment. Each match reaches it exactly once, in one of these ways. */
import type { Backlog } from '../../index/backlog.js';
import type { Box } from '../../index/types.js';
import type { SegmentIndex } from '../segments/segment.js';
import type { Vector } from './vector.js';

/** A node of the segment's zone tree, all of whose live slots match. */
export interface Span {
  readonly node: number;
  readonly start: number;
  readonly end: number;
  /** How many of its slots are deleted. Zone maps still count them. */
  readonly deleted: number;
}

export interface Collector {
  /** The work that `collect` takes for each slot. */
  readonly cost: number;
  /** Once it is true, the search ends. Undefined if it wants every match. */
  readonly done?: boolean;
  /** Takes the slots that are left in the vector, of which there is at least one. */
  collect(vector: Vector): void;
  /** Takes a span whole, or returns false. If it reads points to do so, it charges the meter for them. */
  takeSpan?(span: Span): boolean;
  /** Whether the halves of a span that it has refused are worth offering. */
  splits?(span: Span): boolean;
  /** For a query that needs no more than the number of matches. A wavelet matrix may then answer. */
  addCount?(count: number): void;
  /** Takes what the user's structure finds in a box on its dimensions, or returns false. It gets the backlog later. */
  askIndex?(index: SegmentIndex, box: Box, backlog: Backlog): boolean;
  /** For a query that wants only the first few in some order: nodes are then opened best first. */
  readonly ranking?: Ranking;
}

/** Lower keys come first, and among equal keys lower ties. */
export interface Ranking {
  /** At most the key of every slot under a node; NaN if none of them is wanted. */
  leastKey(node: number, start: number, end: number): number;
  leastTie(node: number): number;
  admits(key: number, tie: number): boolean;
}
