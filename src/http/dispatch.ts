/**
 * Takes a request from the router to its handler: token, load, version, body, options, in that order.
 * Nothing here makes a promise unless the request has to wait for something.
 */
import { Problem, quote } from '../problem.js';
import type { Exchange } from './exchange.js';
import { readBody } from './input/body.js';
import { hasBody } from './input/body-length.js';
import { checker } from './input/check.js';
import { type Input, parseBody } from './input/json.js';
import { mergeInputs, QueryStringReader } from './input/query-string.js';
import { leavesBody, namesDataset, type Route } from './route.js';
import { options } from './schemas/parts.js';

const NO_OPTIONS = options({});

export class Dispatcher {
  private readonly check: (input: unknown) => void;
  private readonly queryString: QueryStringReader;
  private readonly namesDataset: boolean;

  constructor(private readonly route: Route) {
    const input = route.input ?? NO_OPTIONS;
    this.check = checker(input, route.misfit ?? 'invalid-request');
    this.queryString = new QueryStringReader(route.body === 'only-options' ? {} : input.shape, route.reserved);
    this.namesDataset = namesDataset(route);
  }

  serve(exchange: Exchange): void {
    const { route } = this;
    exchange.route = route.path;
    exchange.timed = route.access === 'read';
    try {
      if (route.access !== 'open') exchange.service.tokens.require(route.access, exchange.incoming.headers);
      if (route.access === 'open' || route.vital) this.handle(exchange, {});
      else if (route.access === 'read') exchange.service.coalescer.join(() => this.admit(exchange));
      else this.admit(exchange);
    } catch (error) {
      exchange.fail(error);
    }
  }

  /** A read that is answered at once gives its place back before the next is admitted. */
  private admit(exchange: Exchange): void {
    try {
      const refusal = exchange.service.admission.admit(exchange);
      if (refusal) throw refusal;
      const wait = this.namesDataset ? reachVersion(exchange) : undefined;
      if (wait) wait.then(() => this.gather(exchange)).catch((error) => exchange.fail(error));
      else this.gather(exchange);
    } catch (error) {
      exchange.fail(error);
    }
  }

  private gather(exchange: Exchange): void {
    if (leavesBody(this.route) || !hasBody(exchange.incoming)) this.run(exchange, undefined);
    else readBody(exchange, (bytes) => this.run(exchange, bytes));
  }

  private run(exchange: Exchange, bytes: Buffer | undefined): void {
    const body = bytes && parseBody(bytes, exchange.service.limits.nesting, this.route.hint, exchange);
    if (body && !this.route.body && Object.keys(body).length > 0) {
      const advice = 'Put its options in the query string, or send a query by POST.';
      throw new Problem('invalid-request', `${this.route.method} ${this.route.path} takes no body. ${advice}`);
    }
    const { text } = exchange.request.query as { text: string };
    let input = body ?? {};
    if (text !== '') {
      const query = this.queryString.read(text, this.queryString.takesBox ? exchange.dataset().schema : undefined);
      input = body ? mergeInputs(body, query) : query;
    }
    this.check(input);
    this.handle(exchange, input);
  }

  private handle(exchange: Exchange, input: Input): void {
    this.route.handle(exchange, input)?.catch((error) => exchange.fail(error));
  }
}

function reachVersion(exchange: Exchange): Promise<void> | undefined {
  const header = exchange.incoming.headers['orthant-min-version'] as string | undefined;
  if (header === undefined) return undefined;
  if (/^\d{1,15}$/.test(header)) return exchange.service.catalog.reach(exchange.name, Number(header));
  const advice = 'Send the Orthant-Version of an earlier answer.';
  throw new Problem('invalid-request', `Orthant-Min-Version must be a whole number, not ${quote(header)}. ${advice}`);
}
