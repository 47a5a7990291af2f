/**
 * Reads request bodies. Nothing is read, and a client that sent `Expect: 100-continue` is not told
 * to go on, until a route asks; so whatever the headers decide is refused before the body is sent.
 */
import { formatBytes, Problem, quote } from '../../problem.js';
import { SMALL_BYTES } from '../admission-control.js';
import type { Exchange } from '../exchange.js';
import { clientLeft } from '../problems.js';
import { declaredLength } from './body-length.js';

/** Pieces of a body are joined past this many, so that tiny ones cannot take far more memory than their bytes. */
const MOST_PIECES = 1024;

/** Reads a body other than an upload. Most have arrived whole by now, and are taken at once. */
export function readBody(exchange: Exchange, then: (bytes: Buffer) => void): void {
  const { incoming } = exchange;
  const declared = declaredLength(incoming);
  refuseEarly(exchange, declared ?? 0);
  if (incoming.readableLength === declared && declared > 0 && declared <= SMALL_BYTES) then(incoming.read());
  else gather(exchange, then);
}

/** Answers any failure itself, one of `then` included. */
function gather(exchange: Exchange, then: (bytes: Buffer) => void): void {
  const { incoming, service } = exchange;
  const limit = service.limits.queryBytes;
  let pieces: Buffer[] = [];
  let size = 0;
  let joined = 0;
  const stop = (error: unknown): void => {
    pieces = [];
    exchange.interrupt = undefined;
    incoming.off('data', take).off('end', finish);
    exchange.fail(error);
  };
  const finish = (): void => {
    const bytes = pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    pieces = [];
    exchange.interrupt = undefined;
    try {
      then(bytes);
    } catch (error) {
      exchange.fail(error);
    }
  };
  const take = (piece: Buffer): void => {
    size += piece.length;
    const refusal = size > limit ? bodyTooLarge(limit) : service.admission.hold(exchange, size);
    if (refusal) stop(refusal);
    else pieces.push(piece);
    if (pieces.length - joined > MOST_PIECES) pieces.push(Buffer.concat(pieces.splice(joined++)));
  };
  exchange.interrupt = stop;
  incoming.on('data', take).on('end', finish);
  exchange.invite();
}

function refuseEarly({ incoming, service }: Exchange, declared: number): void {
  if (incoming.destroyed) throw clientLeft();
  if (declared > service.limits.queryBytes) throw bodyTooLarge(service.limits.queryBytes);
  const encoding = incoming.headers['content-encoding'];
  if (encoding !== undefined && encoding !== 'identity') {
    const detail = `Only uploads may have the Content-Encoding ${quote(encoding)}. Send this body as plain JSON.`;
    throw new Problem('unsupported-format', detail);
  }
  const refusal = service.admission.lacksRoom(declared);
  if (refusal) throw refusal;
}

/** An upload's bytes, taken from the socket no faster than they are used. Stopping early leaves the request intact. */
export function uploadBody(exchange: Exchange): AsyncIterable<Uint8Array> {
  const declared = declaredLength(exchange.incoming) ?? 0;
  const limit = exchange.service.limits.uploadBytes;
  if (declared > limit) {
    const detail = `The upload has ${formatBytes(declared)}, over the limit of ${formatBytes(limit)}.`;
    throw new Problem('too-large', `${detail} Send it in parts by POST, or raise --max-upload.`);
  }
  return pieces(exchange);
}

async function* pieces(exchange: Exchange): AsyncGenerator<Uint8Array> {
  const { incoming } = exchange;
  exchange.invite();
  while (!exchange.answered) {
    const piece: Buffer | null = incoming.read();
    if (piece !== null) yield piece;
    else if (incoming.readableEnded) return;
    else if (incoming.destroyed) break;
    else await moreOrEnd(exchange);
  }
  throw clientLeft();
}

function moreOrEnd(exchange: Exchange): Promise<void> {
  const { incoming } = exchange;
  return new Promise((resolve, reject) => {
    const wake = (problem?: unknown): void => {
      exchange.interrupt = undefined;
      incoming.off('readable', wake).off('end', wake);
      if (problem) reject(problem);
      else resolve();
    };
    exchange.interrupt = wake;
    incoming.on('readable', wake).on('end', wake);
  });
}

function bodyTooLarge(limit: number): Problem {
  const detail = `The body is over the limit of ${formatBytes(limit)}. Split the request, or raise --max-query-body.`;
  return new Problem('too-large', `${detail} Files of points go to /v1/datasets/NAME/points.`);
}
