/** Datasets as wholes: list, create, describe, rebuild, drop. */

import type { Description as Described, Settings as StoredSettings } from '../../dataset/schema.js';
import { Problem, quote } from '../../problem.js';
import type { Exchange } from '../exchange.js';
import { preconditionOf } from '../input/precondition.js';
import { FOLDED_KEY_ADVICE, mayBeFolded } from '../problems.js';
import { DATASET, DATASETS, type Route, route } from '../route.js';
import { DatasetList, DatasetName, Description, RebuildRequest, Settings } from '../schemas/datasets.js';

/** The name in the path, for a request that may create the dataset. */
export function newName({ name }: { readonly name: string }): string {
  if (DatasetName.validate(name)) return name;
  const advice = 'Use 1 to 64 letters, digits and the marks _ . -, and begin with a letter or digit.';
  throw new Problem('invalid-request', `${quote(name)} cannot be the name of a dataset. ${advice}`);
}

/** Leaves out what was not given, and lists the types as pairs. */
export function toSettings({ dimensions, key, measures, types, structure, options, expiry }: Settings): StoredSettings {
  const settings = { dimensions, key, measures, types: types && Object.entries(types), structure, options, expiry };
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
}

export function locate(exchange: Exchange): void {
  exchange.header('location', `${DATASETS}/${exchange.name}`);
}

function foldedPath(purpose: string): Problem {
  const cause = 'The path ends in a slash, which is what clients make of …/points/.., so nothing was done.';
  return new Problem(
    'invalid-request',
    `${cause} To ${purpose} the dataset, leave the slash out. ${FOLDED_KEY_ADVICE}`,
  );
}

function sendDescription(exchange: Exchange, status: number, description: Described): void {
  exchange.version = description.version;
  exchange.json(status, description);
}

export const datasetRoutes: readonly Route[] = [
  route({
    id: 'listDatasets',
    method: 'GET',
    path: DATASETS,
    tag: 'Datasets',
    summary: 'List the datasets',
    access: 'read',
    outcomes: { 200: { description: 'The datasets that are serving, by name.', schema: DatasetList } },
    async handle(exchange) {
      exchange.json(200, { datasets: await exchange.service.catalog.list() });
    },
  }),
  route({
    id: 'createDataset',
    method: 'PUT',
    path: DATASET,
    tag: 'Datasets',
    summary: 'Create an empty dataset',
    description: 'An upload creates its dataset too, so this is needed only to fix the settings beforehand.',
    access: 'write',
    input: Settings,
    body: 'options',
    misfit: 'invalid-settings',
    hint: ' This route takes settings; to upload a file, add /points to the path.',
    outcomes: {
      200: { description: 'It exists already, with these settings.', schema: Description },
      201: { description: 'It was created.', schema: Description },
    },
    async handle(exchange, settings) {
      const { created, description } = await exchange.service.catalog.create(
        newName(exchange),
        toSettings(settings),
        preconditionOf(exchange),
      );
      if (created) locate(exchange);
      sendDescription(exchange, created ? 201 : 200, description);
    },
  }),
  route({
    id: 'describeDataset',
    method: 'GET',
    path: DATASET,
    tag: 'Datasets',
    summary: 'Describe a dataset',
    access: 'read',
    outcomes: { 200: { description: 'Its settings, fields and size.', schema: Description } },
    async handle(exchange) {
      const dataset = exchange.dataset();
      const description = await dataset.describe();
      const textKeys = description.fields.some(({ name, type }) => name === description.key && type === 'string');
      if (mayBeFolded(exchange.request.url) && textKeys && (await dataset.point('..'))) throw foldedPath('describe');
      sendDescription(exchange, 200, description);
    },
  }),
  route({
    id: 'dropDataset',
    method: 'DELETE',
    path: DATASET,
    tag: 'Datasets',
    summary: 'Delete a dataset',
    description: 'The path must not end in a slash, since that is what clients make of a point with the key `..`.',
    access: 'write',
    outcomes: { 204: { description: 'It is gone, from memory and from storage.' } },
    async handle(exchange) {
      if (mayBeFolded(exchange.request.url)) throw foldedPath('delete');
      exchange.version = await exchange.service.catalog.drop(exchange.name, preconditionOf(exchange));
      exchange.noContent();
    },
  }),
  route({
    id: 'rebuildDataset',
    method: 'POST',
    path: `${DATASET}/rebuild`,
    tag: 'Datasets',
    summary: 'Build the index anew',
    description:
      'Settings that are left out stay. The old index answers, and writes go on, until the new one is built.',
    access: 'write',
    input: RebuildRequest,
    body: 'options',
    misfit: 'invalid-settings',
    outcomes: { 200: { description: 'The new index is serving.', schema: Description } },
    async handle(exchange, settings) {
      const { catalog } = exchange.service;
      sendDescription(
        exchange,
        200,
        await catalog.rebuild(exchange.name, toSettings(settings), preconditionOf(exchange)),
      );
    },
  }),
];
