/** The types of the client's requests and answers, made from those of the API. */
import type * as Api from '../http/schemas/index.js';

/** Lengths take a number or text, as a date does. */
type Length = 'radius' | 'maxDistance';

/** A request as a caller may write it: lists may be readonly, and a `Date` stands wherever a date can. */
export type Sendable<T> = (number | string extends T ? Date : never) | SendableMembers<T>;
type SendableMembers<T> = T extends object ? { readonly [K in keyof T]: K extends Length ? T[K] : Sendable<T[K]> } : T;

/** An answer whose points have the caller's type. */
export type Of<Answer, P> = Answer extends { points: unknown } ? Omit<Answer, 'points'> & { points: P[] } : Answer;

/** Some fields of a point. Null clears one. */
export type Patch<P> = { readonly [K in keyof P]?: P[K] | null };

export type PageRequest = Omit<Api.ReportRequest, 'format'>;
export type ExportRequest = Omit<PageRequest, 'explain'> & {
  format: Exclude<Api.ReportRequest['format'], 'json' | undefined>;
};

/** A zoom, and a column and a row from the north-west. */
export interface TileAddress {
  readonly z: number;
  readonly x: number;
  readonly y: number;
}

export interface AnswerByOp {
  count: Api.CountAnswer;
  exists: Api.ExistsAnswer;
  report: Api.ReportAnswer;
  aggregate: Api.AggregateAnswer;
  group: Api.GroupAnswer;
  top: Api.TopAnswer;
  histogram: Api.HistogramAnswer;
  nearest: Api.NearestAnswer;
}

/** For each query of a batch, the answer of its kind. */
export type BatchResults<Queries extends readonly { readonly op: keyof AnswerByOp }[], P> = {
  -readonly [I in keyof Queries]: Of<AnswerByOp[Queries[I]['op']], P>;
};
