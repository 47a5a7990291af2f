/** The names inside a data folder. Whatever has none of these names is left alone. */
import { randomUUID } from 'node:crypto';

/** Holds the format version of the folder as a whole. A release refuses to start if it is newer than its own. */
export const MARKER_FILE = 'orthant.json';

/** In a dataset's folder: its snapshot, if it has one, and then its log. */
export const DATA_FILE = 'data.orthant';

/**
 * "Zips.v2" is kept in "dataset-+zips=v2". With no capitals, no dots and a prefix, names stay apart
 * on file systems that ignore case, drop a last dot or reserve words such as "con".
 */
export function folderName(dataset: string): string {
  if (!/^[\w.-]{1,64}$/.test(dataset)) throw new Error(`${JSON.stringify(dataset)} is not a dataset name`);
  return `dataset-${dataset.replace(/[A-Z]/g, (capital) => `+${capital.toLowerCase()}`).replaceAll('.', '=')}`;
}

/** Undefined for a name that `folderName` never gives. */
export function datasetName(folder: string): string | undefined {
  const encoded = /^dataset-((?:[a-z0-9_=-]|\+[a-z]){1,64})$/.exec(folder)?.[1];
  return encoded?.replace(/\+(.)/g, (_, letter: string) => letter.toUpperCase()).replaceAll('=', '.');
}

/** For what is not yet, or no longer, part of any dataset. */
export function temporaryName(): string {
  return `tmp-${randomUUID()}`;
}

export function isTemporary(name: string): boolean {
  return /^tmp-[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/.test(name);
}
