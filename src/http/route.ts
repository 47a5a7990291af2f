/** A route as data. The app serves it and the OpenAPI document describes it, both from this one definition. */
import type { z } from 'zod';
import type { ProblemCode } from '../problem.js';
import type { Exchange } from './exchange.js';
import type { Access } from './guards/tokens.js';

export const DATASETS = '/v1/datasets';
export const DATASET = `${DATASETS}/{name}`;

export interface ResponseSpec {
  readonly description: string;
  /** The schema of a JSON answer. */
  readonly schema?: z.ZodType;
  /** Content types of answers that have no schema. */
  readonly files?: readonly string[];
  /** OpenAPI header objects by name, beside the dataset's version. */
  readonly headers?: Readonly<Record<string, object>>;
}

export interface Route<Input extends z.ZodObject = z.ZodObject> {
  readonly id: string;
  readonly method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE';
  /** As OpenAPI writes it. */
  readonly path: string;
  readonly tag: 'Datasets' | 'Points' | 'Queries' | 'Maps' | 'Service';
  readonly summary: string;
  readonly description?: string;
  readonly access: Access;
  /** Answered under overload too, whatever its query string holds. Open routes always are. */
  readonly vital?: boolean;
  /** Its options. Without any, it refuses all. */
  readonly input?: Input;
  /**
   * The options whose names, in a query string, mean the option even where a field has the same name. All by default.
   * A released route lists those that it was released with, so that an option added later never hides a field.
   */
  readonly reserved?: readonly string[];
  /**
   * What the body holds. With "options" they may be in the query string too; with "only-options" they
   * may not. An upload, or one point, is left for the handler to read, and then as with no body they are in the query string.
   */
  readonly body?: 'options' | 'only-options' | 'upload' | 'point';
  /** The code for options that do not fit; `invalid-request` by default. */
  readonly misfit?: ProblemCode;
  /** Follows the message about a body that is no JSON object. */
  readonly hint?: string;
  readonly outcomes: Readonly<Record<number, ResponseSpec>>;
  /** Answers through the exchange. What it throws or rejects with becomes a problem. */
  handle(exchange: Exchange, input: z.infer<Input>): void | Promise<void>;
}

/** Whether a route is of one dataset, and so takes and tells its version. */
export function namesDataset({ path }: Route): boolean {
  return path.includes('{name}');
}

/** Types the handler's input from the schema. */
export function route<Input extends z.ZodObject>(definition: Route<Input>): Route {
  return definition;
}

/** True if the handler reads the body itself. */
export function leavesBody({ body }: Route): boolean {
  return body === 'upload' || body === 'point';
}
