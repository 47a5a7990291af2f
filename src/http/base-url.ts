/** The service's own URL as a client sees it, for answers that hold links. */
import proxyAddr from '@fastify/proxy-addr';
import { Problem, quote } from '../problem.js';
import type { Exchange } from './exchange.js';

/** With no slash at the end. A trusted proxy may give its scheme, host and path in X-Forwarded-Proto, -Host and -Prefix. */
export function baseUrl({ request, incoming, service }: Exchange): string {
  const { remoteAddress = '', localAddress = '', localPort } = incoming.socket;
  const trusted = proxyAddr.compile([...service.options.trustedProxies])(remoteAddress, 0);
  const prefix = trusted ? `${incoming.headers['x-forwarded-prefix'] ?? ''}` : '';
  const host = request.host || `${localAddress.includes(':') ? `[${localAddress}]` : localAddress}:${localPort}`;
  const text = `${request.protocol === 'https' ? 'https' : 'http'}://${host}/${prefix.replace(/^\/+/, '')}`;
  if (!URL.canParse(text)) {
    throw new Problem('invalid-request', `Links cannot begin ${quote(text)}. Check the Host and X-Forwarded headers.`);
  }
  const { origin, pathname } = new URL(text);
  return origin + pathname.replace(/\/+$/, '');
}
