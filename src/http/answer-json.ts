/** Answers as JSON: a small one whole, and a large one in chunks, so that its text is never all in memory beside it. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { notePassing } from '../catalog/garbage.js';
import type { Answer } from '../dataset/query.js';
import { type Table, tableBytes } from '../dataset/table.js';
import { Output } from '../formats/write/output.js';
import { memberOf, pointsJson, writeObject } from '../formats/write/points.js';
import { type Exchange, JSON_TYPE } from './exchange.js';

/** An answer whose JSON is likely to be longer than this goes out in chunks. */
const WHOLE_BYTES = 2 ** 20;
const CHUNK_BYTES = 2 ** 17;
/** What the buffers of an answer in chunks take, a compressor's included. */
const STREAM_BYTES = 2 ** 20;
/** What a column, or any other object or array, takes in memory beside its values. */
const COLUMN_BYTES = 200;
const OBJECT_BYTES = 32;

type Piece = string | Table;

/** About what a value takes in memory. The first item of an array stands for the rest. */
function valueBytes(value: unknown): number {
  if (typeof value === 'string') return 8 + value.length;
  if (typeof value !== 'object' || value === null) return 8;
  if (Array.isArray(value)) return OBJECT_BYTES + value.length * valueBytes(value[0]);
  return Object.values(value).reduce((sum: number, member) => sum + valueBytes(member), OBJECT_BYTES);
}

function memoryBytes(answer: Answer): number {
  if (!('points' in answer)) return valueBytes(answer);
  const { points, ...rest } = answer;
  return tableBytes(points) + points.columns.length * COLUMN_BYTES + valueBytes(rest);
}

/** About the length of the JSON, in which every point repeats the names of the fields. */
function textBytes(answer: Answer): number {
  if (!('points' in answer)) return valueBytes(answer);
  const { points } = answer;
  return points.columns.reduce((sum, { name }) => sum + points.length * (name.length + 8), tableBytes(points));
}

/** An answer's JSON, or the text on either side of its points, which are written straight from their columns. */
function piecesOf(answer: Answer): [string] | [string, Table, string] {
  if (!('points' in answer)) return [JSON.stringify(answer)];
  const { points, count, ...after } = answer as typeof answer & { count?: number };
  const rest = JSON.stringify(after).slice(1);
  return [count === undefined ? '{"points":' : `{"count":${count},"points":`, points, rest === '}' ? rest : `,${rest}`];
}

function* batchPieces(results: readonly Answer[]): Generator<Piece> {
  yield '{"results":[';
  for (const [position, answer] of results.entries()) {
    if (position > 0) yield ',';
    yield* piecesOf(answer);
  }
  yield ']}';
}

/** Writes the pieces, and pauses whenever `output` holds a chunk. */
function* write(pieces: Iterable<Piece>, output: Output): Generator<void> {
  for (const piece of pieces) {
    if (typeof piece === 'string') {
      output.text(piece);
      if (output.length >= CHUNK_BYTES) yield;
      continue;
    }
    const members = piece.columns.map((column) => memberOf(column));
    output.text('[');
    for (let row = 0; row < piece.length; row++) {
      if (row > 0) output.byte(0x2c);
      writeObject(output, members, row);
      if (output.length >= CHUNK_BYTES) yield;
    }
    output.text(']');
  }
}

/** Gives the event loop a turn after each chunk, since a fast reader never pushes back. */
async function* chunksOf(pieces: Iterable<Piece>): AsyncGenerator<Uint8Array> {
  const output = new Output();
  for (const _ of write(pieces, output)) {
    notePassing(output.length);
    yield output.take();
    await nextTurn();
  }
  if (output.length > 0) yield output.take();
}

function wholeJson(answer: Answer): string | Buffer {
  const pieces = piecesOf(answer);
  return pieces.length === 1 ? pieces[0] : pointsJson(pieces[1], pieces[0], pieces[2]);
}

function wholeBatchJson(results: readonly Answer[]): string | Buffer {
  if (!results.some((answer) => 'points' in answer)) return JSON.stringify({ results });
  const parts = results.flatMap((answer, i) => [i === 0 ? '{"results":[' : ',', wholeJson(answer)]);
  return Buffer.concat([...parts, ']}'].map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
}

function sendWhole(exchange: Exchange, body: string | Buffer): void {
  exchange.hold(body.length);
  exchange.send(200, JSON_TYPE, body);
  // The columns that points were written from take about as much again.
  if (typeof body !== 'string') notePassing(2 * body.length);
}

function sendInChunks(exchange: Exchange, answers: readonly Answer[], pieces: Iterable<Piece>): void {
  exchange.hold(answers.reduce((sum, answer) => sum + memoryBytes(answer), STREAM_BYTES));
  exchange.sendChunks(200, JSON_TYPE, chunksOf(pieces));
}

/** An answer counts against the bytes under way until its client has read it. Throws if there is no room for that. */
export function sendAnswer(exchange: Exchange, answer: Answer): void {
  if ('points' in answer && textBytes(answer) > WHOLE_BYTES) sendInChunks(exchange, [answer], piecesOf(answer));
  else sendWhole(exchange, wholeJson(answer));
}

export function sendBatch(exchange: Exchange, results: readonly Answer[]): void {
  const bytes = results.reduce((sum, answer) => sum + textBytes(answer), 0);
  if (bytes > WHOLE_BYTES) sendInChunks(exchange, results, batchPieces(results));
  else sendWhole(exchange, wholeBatchJson(results));
}
