/**
 * Keeps web pages of other sites away from the service. The Origin guard stops their requests. The
 * Host guard stops a page whose own name has been pointed at this machine, and so looks same-origin.
 */
import type { IncomingHttpHeaders } from 'node:http';
import { Problem, quote } from '../../problem.js';
import type { HttpOptions } from '../options.js';

const LOOPBACK_NAME = /^(?:(?:.+\.)?localhost|127(?:\.\d{1,3}){3}|\[::1\])$/;

/** A function that gives the refusal of a request, if there is one. */
export function browserGuard(options: HttpOptions): (headers: IncomingHttpHeaders) => Problem | undefined {
  let knownHost: string | undefined;
  return (headers) => {
    if (headers.host !== knownHost) {
      if (!allowsHost(options.hosts, headers.host)) return foreignHost(headers.host ?? '');
      knownHost = headers.host;
    }
    return allowsOrigin(options.corsOrigins, headers) ? undefined : foreignOrigin(headers.origin);
  };
}

/** Browsers always send a Host, so a request without one is no danger. */
function allowsHost(hosts: HttpOptions['hosts'], host: string | undefined): boolean {
  if (hosts === 'any' || host === undefined) return true;
  const name = host.toLowerCase().replace(/\.?(?::\d*)?$/, '');
  return LOOPBACK_NAME.test(name) || hosts.includes(name);
}

function allowsOrigin(origins: readonly string[], headers: IncomingHttpHeaders): boolean {
  const { origin } = headers;
  // The browser's own verdict, which holds whatever a proxy does to the Host.
  const site = headers['sec-fetch-site'];
  if (site === 'same-origin' || site === 'none' || (site === undefined && origin === undefined)) return true;
  if (origins.includes('*')) return true;
  // A link from another site may be followed; an image or a script may not be loaded.
  if (origin === undefined) return headers['sec-fetch-mode'] === 'navigate';
  if (origins.includes(origin)) return true;
  return site === undefined && (isAt(origin, headers.host) || isAt(origin, headers['x-forwarded-host']));
}

/** The scheme is not compared: behind a TLS proxy the service cannot know its own. */
function isAt(origin: string, host: string | string[] | undefined): boolean {
  if (typeof host !== 'string' || !URL.canParse(origin)) return false;
  const url = new URL(origin);
  const own = `${url.protocol}//${host.split(',', 1)[0]}`;
  return URL.canParse(own) && new URL(own).host === url.host;
}

function foreignHost(host: string): Problem {
  const cause = `The Host header ${quote(host)} does not name this machine, and the service has no token.`;
  return new Problem('forbidden-host', `${cause} Use localhost, or start it with --token or --allow-host.`);
}

function foreignOrigin(origin: string | undefined): Problem {
  const source = origin === undefined ? 'another origin' : `the origin ${quote(origin)}`;
  return new Problem('forbidden-origin', `Pages from ${source} may not use this service. Allow it with --cors-origin.`);
}
