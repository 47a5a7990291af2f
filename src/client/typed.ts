/**
 * A dataset whose requests are checked against the type of its points, and whose answers follow from the request.
 * These are types only: at run time it is a `DatasetClient`, whose looser types released programs rely on.
 */
import type * as Api from '../http/schemas/index.js';
import type { DatasetClient } from './dataset.js';
import type { AnswerByOp, ExportRequest, Of, PageRequest, Patch, Sendable, TileAddress } from './requests.js';
import type { CallOptions, Content, WriteOptions } from './transport.js';
import type { WatchEvent, WatchOptions } from './watch.js';

/** Makes an editor show the members of a type, not how it was made. */
type Flat<T> = { [K in keyof T]: T[K] } & {};

/** A value after a round trip through JSON. */
type Json<T> = T extends Date
  ? string
  : T extends bigint
    ? string | number
    : T extends object
      ? { [K in keyof T]: Json<T[K]> }
      : T;

/** A point as it comes back: a date is ISO 8601 text, and a value that was left out is null. */
export type Stored<P> = { [K in keyof P]: Json<P[K]> | (undefined extends P[K] ? null : never) };

/** `_id` is the key of a dataset that names none. */
export type Field<P> = (keyof P & string) | '_id';
type ValueOf<P, F> = F extends keyof P ? P[F] : number;
type Fields<P> = readonly Field<P>[];
type Ops = readonly Api.AggregateOp[];

/** What a field's values may be compared with. A field of any text may be a date. */
type Operand<T> = unknown extends T
  ? Api.Scalar | Date
  : T extends Date
    ? Date | string | number
    : T extends bigint
      ? bigint | number | string
      : T extends Api.Scalar
        ? T | (string extends T ? Date : never)
        : never;

/** `Range` with these values in the place of any. */
type Narrowed<Range, V> = Range extends Api.Scalar
  ? V
  : Range extends object
    ? { readonly [K in keyof Range]: K extends 'prefix' | 'missing' ? Range[K] : Narrowed<Range[K], V> }
    : Range;

export type TypedBox<P> = { readonly [F in Field<P>]?: Narrowed<Api.Range, Operand<ValueOf<P, F>>> };

type Signed<Name extends string> = Name | `-${Name}`;

type GroupKeys<P> = readonly (Field<P> | (Exclude<Api.GroupBy, string> & { readonly field: Field<P> }))[];

/** The options that name fields. */
interface FieldOptions<P> {
  box: TypedBox<P>;
  any: readonly TypedBox<P>[];
  fields: Fields<P>;
  sort: readonly Signed<Field<P>>[];
  by: Field<P>;
  bins: readonly (Sendable<Api.Bins> & { readonly field: Field<P> })[];
  to: { readonly [F in Field<P>]?: number | string | Date };
}

/** A request of the API, with the names of fields and their values held to `P`. */
export type Checked<Request, P> = {
  readonly [K in keyof Request]: K extends keyof FieldOptions<P> ? FieldOptions<P>[K] : Sendable<Request[K]>;
};

/** A group has a `by` and a `sort` of its own. */
type CheckedGroup<P, By> = Checked<Omit<Api.GroupRequest, 'by' | 'sort' | 'fields' | 'ops'>, P> & {
  readonly by: By;
  readonly sort?: readonly Signed<'count' | Field<P> | `${Field<P>}.${Api.AggregateOp}`>[];
};

export type TypedQuery<P> =
  | Checked<Exclude<Api.Query, { op: 'group' }>, P>
  | (CheckedGroup<P, GroupKeys<P>> & { readonly op: 'group'; readonly fields?: Fields<P>; readonly ops?: Ops });

/** A member for each name in a list. Where the list is not written out, any of them may be absent. */
type Listed<List extends readonly unknown[], Members> = number extends List['length'] ? Partial<Members> : Members;

/** A point with the fields that a request lists. */
type Projected<P, F> = F extends readonly string[]
  ? Flat<Listed<F, { [K in F[number]]: Exclude<ValueOf<Stored<P>, K>, undefined> }>>
  : Stored<P>;

type Figure<Op, T> = Op extends 'count' | 'distinct' | 'sum' | 'product'
  ? number
  : Op extends 'stddev'
    ? number | null
    : (unknown extends T ? number | string : T extends Date | string ? string : number) | null;

/** Of the default ops, a field has those that suit its type. */
type Figures<T, O> = O extends Ops
  ? Flat<Listed<O, { [Op in O[number]]: Figure<Op, T> }>>
  : Figures<T, ('count' | 'sum' | 'min' | 'max' | 'mean')[]>;

type FiguresByField<P, F, O> = F extends readonly string[]
  ? Flat<Listed<F, { [K in F[number]]: Figures<NonNullable<ValueOf<P, K>>, O> }>>
  : FiguresByField<P, Field<P>[], O>;

type Aggregated<P, F, O> = Omit<Api.AggregateAnswer, 'fields'> & { fields: FiguresByField<P, F, O> };

type KeyName<Entry> = Entry extends { readonly field: infer Name } ? Name : Entry;

type GroupKey<P, By> = By extends readonly unknown[]
  ? Flat<Listed<By, { [K in KeyName<By[number]> & string]: NonNullable<ValueOf<Stored<P>, K>> | null }>>
  : never;

type Grouped<P, By, F, O> = Omit<Api.GroupAnswer, 'groups'> & {
  groups: Flat<
    { key: GroupKey<P, By>; count: number } & (F extends readonly [string, ...string[]]
      ? { fields: FiguresByField<P, F, O> }
      : F extends readonly string[]
        ? { fields?: FiguresByField<P, F, O> }
        : unknown)
  >[];
};

type Option<Query, K extends string> = K extends keyof Query ? Query[K] : undefined;

type AnswerTo<Query, P> = Query extends { readonly op: infer Op extends keyof AnswerByOp }
  ? Op extends 'aggregate'
    ? Aggregated<P, Option<Query, 'fields'>, Option<Query, 'ops'>>
    : Op extends 'group'
      ? Grouped<P, Option<Query, 'by'>, Option<Query, 'fields'>, Option<Query, 'ops'>>
      : Of<AnswerByOp[Op], Projected<P, Option<Query, 'fields'>>>
  : never;

/** The compiler looks for no surplus members in a type that it has inferred, so this forbids them. */
type NoSurplus<Query, P> = Query extends { readonly op: infer Op }
  ? { readonly [K in Exclude<keyof Query, keyof Extract<Api.Query, { op: Op }>>]: never } & {
      readonly box?: { readonly [K in Exclude<keyof NonNullable<Option<Query, 'box'>>, Field<P>>]: never };
    }
  : never;

type NoSurplusIn<Queries, P> = { readonly [I in keyof Queries]: Queries[I] & NoSurplus<Queries[I], P> };

/** A request whose `fields` the compiler remembers. */
type Listing<Request, P, F> = Checked<Omit<Request, 'fields'>, P> & { readonly fields?: F };
type UploadPoints<P> = readonly (Partial<P> | Partial<Stored<P>>)[] | Content;
type PointPatch<P> = Patch<P> | Patch<Stored<P>>;

interface TypedMethods<P> {
  add(points: UploadPoints<P>, options?: Api.UpdateOptions, call?: WriteOptions): Promise<Api.UploadAnswer>;
  replace(points: UploadPoints<P>, options?: Api.UploadOptions, call?: WriteOptions): Promise<Api.UploadAnswer>;
  patch(
    points: readonly PointPatch<P>[] | Content,
    options?: Api.UpdateOptions,
    call?: WriteOptions,
  ): Promise<Api.UploadAnswer>;
  patchPoint(
    key: string | number,
    fields: PointPatch<P>,
    options?: Api.PatchPointOptions,
    call?: WriteOptions,
  ): Promise<Stored<P>>;
  get(key: string | number, call?: CallOptions): Promise<Stored<P> | undefined>;
  delete(request: Checked<Api.DeleteRequest, P>, call?: WriteOptions): Promise<Api.DeleteAnswer>;
  count(request?: Checked<Api.CountRequest, P>, call?: CallOptions): Promise<Api.CountAnswer>;
  exists(request?: Checked<Api.ExistsRequest, P>, call?: CallOptions): Promise<Api.ExistsAnswer>;
  histogram(request: Checked<Api.HistogramRequest, P>, call?: CallOptions): Promise<Api.HistogramAnswer>;
  export(request: Checked<ExportRequest, P>, call?: CallOptions): Promise<Response>;
  tile(address: TileAddress, request?: Checked<Api.TileRequest, P>, call?: CallOptions): Promise<Uint8Array>;

  report<const F extends Fields<P> | undefined = undefined>(
    request?: Listing<PageRequest, P, F>,
    call?: CallOptions,
  ): Promise<Of<Api.ReportAnswer, Projected<P, F>>>;

  pages<const F extends Fields<P> | undefined = undefined>(
    request?: Listing<PageRequest, P, F>,
    call?: CallOptions,
  ): AsyncGenerator<Of<Api.ReportAnswer, Projected<P, F>>, void>;

  points<const F extends Fields<P> | undefined = undefined>(
    request?: Listing<PageRequest, P, F>,
    call?: CallOptions,
  ): AsyncGenerator<Projected<P, F>, void>;

  watch<const F extends Fields<P> | undefined = undefined>(
    request?: Listing<Api.WatchRequest, P, F>,
    options?: WatchOptions,
  ): AsyncGenerator<WatchEvent<Projected<P, F> & Partial<Stored<P>>>, void>;

  top<const F extends Fields<P> | undefined = undefined>(
    request: Listing<Api.TopRequest, P, F>,
    call?: CallOptions,
  ): Promise<Of<Api.TopAnswer, Projected<P, F>>>;

  nearest<const F extends Fields<P> | undefined = undefined>(
    request: Listing<Api.NearestRequest, P, F>,
    call?: CallOptions,
  ): Promise<Of<Api.NearestAnswer, Projected<P, F>>>;

  aggregate<const F extends Fields<P> | undefined = undefined, const O extends Ops | undefined = undefined>(
    request?: Listing<Omit<Api.AggregateRequest, 'ops'>, P, F> & { readonly ops?: O },
    call?: CallOptions,
  ): Promise<Aggregated<P, F, O>>;

  group<
    const By extends GroupKeys<P>,
    const F extends Fields<P> | undefined = undefined,
    const O extends Ops | undefined = undefined,
  >(
    request: CheckedGroup<P, By> & { readonly fields?: F; readonly ops?: O },
    call?: CallOptions,
  ): Promise<Grouped<P, By, F, O>>;

  batch<const Queries extends readonly TypedQuery<P>[]>(
    queries: Queries & NoSurplusIn<Queries, P>,
    call?: CallOptions,
  ): Promise<{ results: { -readonly [I in keyof Queries]: AnswerTo<Queries[I], P> } }>;
}

export interface TypedDataset<P extends object>
  extends TypedMethods<P>,
    Omit<DatasetClient<P>, keyof TypedMethods<P>> {}
