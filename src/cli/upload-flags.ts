/** The flags that say how to read a file, shared by `load` and `serve FILE`. */
import { open } from 'node:fs/promises';
import { basename } from 'node:path';
import type { Readable } from 'node:stream';
import { type Command, InvalidArgumentError, Option } from 'commander';
import { nameFromFile } from '../dataset/names.js';
import { FIELD_TYPES, type FieldType } from '../dataset/table.js';
import { overridesOf, QUOTE_STYLES, UPLOAD_FORMATS } from '../formats/types.js';
import type { Expiry, UploadOptions } from '../http/schemas/index.js';
import { flag } from './flags.js';
import { list, truth, wholeNumber } from './values.js';

export interface ExpiryFlags {
  readonly expiry?: Expiry | 'none';
}

export type UploadFlags = Omit<UploadOptions, 'expiry'> & ExpiryFlags & { readonly name?: string };

export interface Source {
  readonly stream: Readable;
  /** Unknown for a pipe. */
  readonly bytes: number | undefined;
}

function pairs<T>(read: (text: string) => T): (text: string, earlier?: Record<string, T>) => Record<string, T> {
  const pair = (item: string): [string, T] => {
    const colon = item.lastIndexOf(':');
    if (colon < 1) throw new InvalidArgumentError('Give NAME:VALUE, with commas between pairs.');
    return [item.slice(0, colon), read(item.slice(colon + 1))];
  };
  return (text, earlier) => ({ ...earlier, ...Object.fromEntries(list()(text).map(pair)) });
}

function fieldType(text: string): FieldType {
  const type = FIELD_TYPES.find((known) => known === text);
  if (!type) throw new InvalidArgumentError(`The types are ${FIELD_TYPES.join(', ')}.`);
  return type;
}

function readExpiry(text: string): Expiry | 'none' {
  const [, field, after] = /^(.+):(.+)$/s.exec(text) ?? [];
  if (field !== undefined) return { field, after };
  if (text === 'none' || text === '') return 'none';
  throw new InvalidArgumentError('Give FIELD:TIME, as seen:10m, or none.');
}

export const expiryFlag = (): Option =>
  flag('--expiry <field:time>', 'delete a point so long after its date, as seen:10m; or none', readExpiry);

/** Commander cannot hold a null. */
export const expiryOf = ({ expiry }: ExpiryFlags): UploadOptions['expiry'] => (expiry === 'none' ? null : expiry);

const numberOrText = (text: string): number | string => (/^\d+$/.test(text) ? Number(text) : text);
export const structureOptions = pairs(numberOrText);
export const fieldsOrNone = (text: string, earlier?: string[]): string[] => (text === '' ? [] : list()(text, earlier));

export function addUploadFlags(command: Command, heading: string): Command {
  return command
    .optionsGroup(heading)
    .option('--name <name>', "the dataset (default: the file's name)")
    .addOption(flag('--dimensions <fields>', 'the fields to index (default: latitude,longitude or x,y,z)', list()))
    .option('--key <field>', 'the field that identifies a point (default: _id, counted from 1)')
    .addOption(flag('--measures <fields>', 'the number fields to summarise (default: the first 8)', fieldsOrNone))
    .addOption(flag('--types <pairs>', 'types not to infer, as born:date,zip:string', pairs(fieldType)))
    .option('--structure <name>', 'the index structure (default: kd-tree)')
    .addOption(flag('--options <pairs>', "the structure's options, as leafSize:32", structureOptions))
    .addOption(expiryFlag())
    .addOption(new Option('--format <format>', 'by default told from the bytes').choices(UPLOAD_FORMATS))
    .option('--encoding <name>', 'such as windows-1252')
    .option('--delimiter <character>', 'or comma, semicolon, tab, bar, space')
    .addOption(new Option('--quote <style>', 'what encloses a cell').choices(QUOTE_STYLES))
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']))
    .addOption(new Option('--date-order <order>', 'how to read 03/04/2020').choices(['dmy', 'mdy', 'ymd']))
    .addOption(flag('--skip-rows <count>', 'rows to pass over before the header', wholeNumber(0)))
    .addOption(flag('--header <true|false>', 'whether the first row names the columns', truth))
    .option('--sheet <name>', "a workbook's sheet, by name or number")
    .option('--member <path>', 'the file to read in a zip archive');
}

export function uploadOptions(flags: UploadFlags): UploadOptions {
  const { dimensions, key, measures, types, structure, options } = flags;
  return { dimensions, key, measures, types, structure, options, expiry: expiryOf(flags), ...overridesOf(flags) };
}

export function datasetName(file: string, { name }: UploadFlags): string {
  const chosen = name ?? nameFromFile(basename(file));
  if (chosen === '') throw new Error('The file does not give the dataset a name. Give one with --name.');
  return chosen;
}

/** "-" is standard input. */
export async function openSource(file: string): Promise<Source> {
  if (file === '-') return { stream: process.stdin, bytes: undefined };
  const handle = await open(file).catch((error: NodeJS.ErrnoException) => {
    throw new Error(error.code === 'ENOENT' ? `There is no file ${file}.` : `Cannot read ${file}: ${error.message}`);
  });
  const stats = await handle.stat();
  if (stats.isDirectory()) throw new Error(`${file} is a folder. Give one file.`);
  return {
    stream: handle.createReadStream({ highWaterMark: 2 ** 18 }),
    bytes: stats.isFile() ? stats.size : undefined,
  };
}

/** A user's text in quotes, which is left as it is, or an option with the start of its value. */
const OPTION =
  /"(?:[^"\\]|\\.)*"|\b(dimensions|key|measures|types|format|encoding|delimiter|quote|decimal|dateOrder|skipRows|header|sheet|member)=([^\s:)]?)/g;

/** The service words its advice for a query string; here the same options are flags. */
export function withFlags(message: string): string {
  return message.replace(OPTION, (text, name: string | undefined, next: string) => {
    if (name === undefined) return text;
    const hasValue = next !== '' && (name === 'decimal' || !/[.,]/.test(next));
    return `--${name.replace(/[A-Z]/, (letter) => `-${letter.toLowerCase()}`)}${hasValue ? ' ' : ''}${next}`;
  });
}

export function withFlagHint(error: unknown): unknown {
  if (error instanceof Error) error.message = withFlags(error.message);
  return error;
}
