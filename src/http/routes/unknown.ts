/** The answer to a request that no route takes: 405 if its path has other methods, else 404. */
import { Problem, quote } from '../../problem.js';
import type { Exchange } from '../exchange.js';
import { FOLDED_KEY_ADVICE, pathOf } from '../problems.js';
import { DATASET, DATASETS } from '../route.js';
import { routes } from './index.js';

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE'] as const;

export function unknownRoute(exchange: Exchange): Problem {
  const { method, url, server } = exchange.request;
  const path = pathOf(url);
  const allowed = METHODS.filter((other) => server.findRoute({ method: other, url: path }) !== null).join(', ');
  if (allowed === '') return new Problem('route-not-found', `There is no route ${quote(path)}. ${pointOut(path)}`);

  exchange.header('allow', allowed);
  const misplaced = (method === 'PUT' || method === 'POST') && path.startsWith(DATASETS);
  let hint = path.endsWith('/points/') ? ` ${FOLDED_KEY_ADVICE}` : '';
  if (misplaced) hint = ` To upload, use ${DATASETS}/NAME/points, with no slash at the end.`;
  return new Problem('method-not-allowed', `${quote(path)} does not take ${method}. Use ${allowed}.${hint}`);
}

function pointOut(path: string): string {
  if (!path.startsWith(`${DATASETS}/`)) return `Datasets are below ${DATASETS}, and /openapi.json lists every route.`;
  const below = routes.filter((route) => route.path.startsWith(`${DATASET}/`));
  const ends = new Set(below.map((route) => route.path.slice(DATASET.length + 1)));
  return `Below ${DATASET} are: ${[...ends].join(', ')}.`;
}
