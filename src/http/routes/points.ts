/** Points: upload, patch, get, delete. */

import { pointNotFound } from '../../catalog/precondition.js';
import type { Catalog, UploadRequest } from '../../catalog/types.js';
import { defaultDimensions } from '../../dataset/names.js';
import type { Table } from '../../dataset/table.js';
import type { WriteResult } from '../../dataset/write.js';
import { overridesOf, type Upload } from '../../formats/types.js';
import { pointJson, pointsJson } from '../../formats/write/points.js';
import { Problem } from '../../problem.js';
import { type Exchange, JSON_TYPE } from '../exchange.js';
import { uploadBody } from '../input/body.js';
import { declaredLength } from '../input/body-length.js';
import { preconditionOf } from '../input/precondition.js';
import { mayBeFolded, pathOf } from '../problems.js';
import { DATASET, type Route, route } from '../route.js';
import { Point } from '../schemas/answers.js';
import {
  DeleteAnswer,
  DeleteRequest,
  PatchPointOptions,
  Preview,
  UpdateOptions,
  UploadAnswer,
  UploadOptions,
} from '../schemas/datasets.js';
import { warningsHeader } from '../warnings-header.js';
import { locate, newName, toSettings } from './datasets.js';

const POINTS = `${DATASET}/points`;
const POINT = `${POINTS}/{key}`;

const PREVIEW_POINTS = 5;

function uploadRequest(exchange: Exchange, options: UploadOptions): Omit<UploadRequest, 'mode'> {
  const { headers } = exchange.incoming;

  return {
    settings: toSettings(options),
    overrides: overridesOf(options),
    contentType: headers['content-type'],
    contentEncoding: headers['content-encoding'],
    contentLength: declaredLength(exchange.incoming),
    body: uploadBody(exchange),
  };
}

function previewJson({ table, warnings }: Upload): Buffer {
  const fields = table.columns.map(({ name, type }) => ({ name, type }));
  const dimensions = defaultDimensions(fields.map(({ name }) => name)) ?? [];
  const head = JSON.stringify({ count: table.length, fields, dimensions, warnings }).slice(0, -1);
  return pointsJson({ ...table, length: Math.min(table.length, PREVIEW_POINTS) }, `${head},"points":`, '}');
}

async function upload(exchange: Exchange, mode: UploadRequest['mode'], options: UpdateOptions): Promise<void> {
  const result = await exchange.service.catalog.upload(newName(exchange), {
    mode,
    ifNewer: options.ifNewer,
    precondition: preconditionOf(exchange),
    ...uploadRequest(exchange, options),
  });
  const { created, inserted, updated, skipped, count, version, warnings } = result;
  exchange.version = version;
  if (created) locate(exchange);
  exchange.json(created ? 201 : 200, { inserted, updated, skipped, count, version, warnings });
}

async function patchPoint(exchange: Exchange, { ifNewer }: PatchPointOptions): Promise<void> {
  const { point, skipped, version, warnings } = await exchange.service.catalog.upload(exchange.name, {
    mode: 'patch',
    ifNewer,
    precondition: { ...preconditionOf(exchange), key: keyOf(exchange) },
    ...uploadRequest(exchange, { format: 'json' }),
  });
  exchange.version = version;
  if (skipped !== undefined) exchange.header('orthant-skipped', `${skipped}`);
  if (warnings.length > 0) exchange.header('orthant-warnings', warningsHeader(warnings));
  exchange.send(200, JSON_TYPE, pointJson(point as Table, 0));
}

function remove(exchange: Exchange, what: Parameters<Catalog['delete']>[1]): Promise<WriteResult> {
  return exchange.service.catalog.delete(exchange.name, what, preconditionOf(exchange));
}

const uploading = {
  path: POINTS,
  tag: 'Points',
  access: 'write',
  input: UploadOptions,
  body: 'upload',
  misfit: 'invalid-settings',
  outcomes: {
    200: { description: 'The points are stored, and queries see them.', schema: UploadAnswer },
    201: { description: 'The same, and the dataset was created.', schema: UploadAnswer },
  },
} as const;

/** The rest of the path. The router ignores a last slash, but in a key it counts. */
export function keyOf({ request }: Exchange): string {
  const key = (request.params as { '*': string })['*'];
  return pathOf(request.url).endsWith('/') ? `${key}/` : key;
}

/** Finds the point that the path names, as a table of one row. */
export function withPoint(exchange: Exchange, send: (point: Table) => void): void | Promise<void> {
  const take = (point: Table | undefined): void => {
    if (!point) throw pointNotFound(exchange.name, keyOf(exchange));
    send(point);
  };
  const found = exchange.dataset().point(keyOf(exchange));
  return found instanceof Promise ? found.then(take) : take(found);
}

export const pointRoutes: readonly Route[] = [
  route({
    ...uploading,
    id: 'addPoints',
    method: 'POST',
    input: UpdateOptions,
    summary: 'Add or replace points',
    description: 'A point whose key is known replaces the old one. Settings, if given, must agree with the dataset.',
    handle: (exchange, options) => upload(exchange, 'upsert', options),
  }),
  route({
    ...uploading,
    id: 'patchPoints',
    method: 'PATCH',
    input: UpdateOptions,
    summary: 'Change some fields of points',
    description: 'A known key keeps the fields that are not given, and null clears one. An unknown key is inserted.',
    handle(exchange, options) {
      if (!mayBeFolded(exchange.request.url)) return upload(exchange, 'patch', options);
      const cause = 'The path ends in a slash, as it does for the key "." or an empty one, so nothing was changed.';
      throw new Problem('invalid-request', `${cause} Leave the slash out, and give each point's key in the body.`);
    },
  }),
  route({
    ...uploading,
    id: 'replacePoints',
    method: 'PUT',
    summary: 'Replace all points',
    description: 'Settings that are left out stay as they are.',
    handle: (exchange, options) => upload(exchange, 'replace', options),
  }),
  route({
    ...uploading,
    id: 'previewUpload',
    method: 'POST',
    path: '/v1/preview',
    summary: 'See how a file would be read',
    description: 'It stores nothing, but needs the write token: it takes workers and memory as an upload does.',
    outcomes: { 200: { description: "The file's fields and first points.", schema: Preview } },
    async handle(exchange, options) {
      exchange.send(
        200,
        JSON_TYPE,
        await exchange.service.catalog.preview(uploadRequest(exchange, options), previewJson),
      );
    },
  }),
  route({
    id: 'getPoint',
    method: 'GET',
    path: POINT,
    tag: 'Points',
    summary: 'Get a point by its key',
    access: 'read',
    outcomes: { 200: { description: 'The point.', schema: Point } },
    handle: (exchange) => withPoint(exchange, (point) => exchange.send(200, JSON_TYPE, pointJson(point, 0))),
  }),
  route({
    id: 'patchPoint',
    method: 'PATCH',
    path: POINT,
    tag: 'Points',
    summary: 'Change some fields of one point',
    description: 'The point keeps the fields that are not given, and null clears one. An unknown key is a 404.',
    access: 'write',
    input: PatchPointOptions,
    body: 'point',
    outcomes: {
      200: {
        description: 'The point, as it now is.',
        schema: Point,
        headers: {
          'Orthant-Skipped': {
            description: 'With `ifNewer`: 1 if nothing was changed, else 0.',
            schema: { type: 'integer' },
          },
          'Orthant-Warnings': { description: 'Whatever was guessed, as a JSON list.', schema: { type: 'string' } },
        },
      },
    },
    handle: patchPoint,
  }),
  route({
    id: 'deletePoint',
    method: 'DELETE',
    path: POINT,
    tag: 'Points',
    summary: 'Delete a point by its key',
    access: 'write',
    outcomes: { 204: { description: 'It is gone.' } },
    async handle(exchange) {
      const { deleted, version } = await remove(exchange, { keys: [keyOf(exchange)] });
      exchange.version = version;
      if (deleted === 0) throw pointNotFound(exchange.name, keyOf(exchange));
      exchange.noContent();
    },
  }),
  route({
    id: 'deletePoints',
    method: 'POST',
    path: `${DATASET}/delete`,
    tag: 'Points',
    summary: 'Delete points by keys or by box',
    access: 'write',
    input: DeleteRequest,
    body: 'only-options',
    outcomes: { 200: { description: 'They are gone. Unknown keys are passed over.', schema: DeleteAnswer } },
    async handle(exchange, { keys, ...selection }) {
      if ((keys === undefined) === (Object.keys(selection).length === 0)) {
        const advice = 'Send {"keys": [...]} or {"box": {...}}; {"box": {}} deletes every point.';
        throw new Problem('invalid-request', `A delete needs either keys or a box, and not both. ${advice}`);
      }
      const what = keys ? { keys } : selection;
      const { deleted, count, version } = await remove(exchange, what);
      exchange.version = version;
      exchange.json(200, { deleted, count, version });
    },
  }),
];
