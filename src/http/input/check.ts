/** Holds a request's input to its schema, and words the first fault for the user. */
import { z } from 'zod';
import { isUnsafeInteger } from '../../dataset/scalars.js';
import { Problem, type ProblemCode, quote } from '../../problem.js';
import { sentKey } from '../schemas/parts.js';

type Issue = z.core.$ZodIssue;
type Path = readonly (string | number)[];

const TYPE_WORDS: Readonly<Record<string, string>> = {
  number: 'a finite number',
  int: 'a whole number',
  string: 'text',
  boolean: 'true or false',
  array: 'a list',
  tuple: 'a list of two',
  object: 'an object',
  record: 'an object',
};

/** Short input is checked in full, for the most telling fault. Longer input could cost an issue an item. */
const SHORT_INPUT = 16 * 1024;

/** A list that may be this long is held to a limit; a shorter one, such as a pair, to a form. */
const LONG_LIST = 1000;

/** A function that throws a Problem for input that does not fit. The schema is compiled on first use. */
export function checker(schema: z.ZodType, code: ProblemCode): (input: unknown) => void {
  let compiled: z.ZodType | undefined;
  return (input) => {
    compiled ??= z.compile(schema);
    if (compiled.validate(input)) return;
    const abortEarly = JSON.stringify(input).length > SHORT_INPUT;
    const wording: z.core.ParseContextInternal<Issue> = { error: expectation, abortEarly };
    const { error } = schema.safeParse(input, wording);
    if (error) throw toProblem(error.issues, [], input, code);
  };
}

/** What a value must be. */
function expectation(issue: z.core.$ZodRawIssue): string | undefined {
  switch (issue.code) {
    case 'invalid_type':
      return TYPE_WORDS[issue.expected];
    case 'too_small':
      if (issue.origin === 'array') return `a list of at least ${issue.minimum}`;
      return `${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}`;
    case 'too_big':
      return issue.origin === 'array' ? `a list of at most ${issue.maximum}` : `at most ${issue.maximum}`;
    case 'invalid_value':
      return oneOf(issue.values);
    case 'invalid_union':
      return 'options' in issue && Array.isArray(issue.options) ? oneOf(issue.options) : undefined;
    default:
      return undefined;
  }
}

function oneOf(values: readonly unknown[]): string {
  return `one of ${values.map((value) => JSON.stringify(value)).join(', ')}`;
}

function toProblem(issues: readonly Issue[], above: Path, input: unknown, code: ProblemCode): Problem {
  const issue = issues.find((candidate) => candidate.code === 'unrecognized_keys') ?? issues[0];
  const path = [...above, ...issue.path.map((key) => (typeof key === 'number' ? key : sentKey(String(key))))];
  const branch = issue.code === 'invalid_union' && meantBranch(issue.errors);
  if (branch) return toProblem(branch, path, input, code);

  const chosen = path.includes('box') || path.includes('any') ? 'invalid-box' : code;
  if (issue.code === 'unrecognized_keys') {
    const place = path.length > 0 ? ` in ${showPath(path)}` : '';
    return new Problem(chosen, `Unknown option ${quote(issue.keys[0])}${place}. The options are: ${issue.message}.`);
  }
  const value = path.reduce((parent, key) => (parent as Record<string, unknown>)[key], input);
  const subject = `Option ${showPath(path)}`;
  if (value === undefined) return new Problem(chosen, `${subject} is missing. It must be ${issue.message}.`);
  const tooMany = issue.code === 'too_big' && Number(issue.maximum) >= LONG_LIST && Array.isArray(value);
  return new Problem(tooMany ? 'limit-exceeded' : chosen, `${subject} must be ${issue.message}, not ${show(value)}.`);
}

/** The branch of a union that the user meant: it takes the value's type and, if any does, knows all its keys. */
function meantBranch(branches: readonly Issue[][]): Issue[] | undefined {
  const fitting = branches.filter(fitsInType);
  return fitting.find((issues) => issues.every(({ code }) => code !== 'unrecognized_keys')) ?? fitting[0];
}

function fitsInType(issues: readonly Issue[]): boolean {
  return issues.every(({ path, code }) => path.length > 0 || (code !== 'invalid_type' && code !== 'invalid_union'));
}

function showPath(path: Path): string {
  const steps = path.map((key) => (typeof key === 'number' ? `[${key}]` : `.${key}`));
  return quote(steps.join('').slice(1));
}

function show(value: unknown): string {
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (typeof value !== 'string') return typeof value === 'object' && value !== null ? 'an object' : String(value);
  return isUnsafeInteger(value) ? `${quote(value)}, which has more digits than a number keeps` : quote(value);
}
