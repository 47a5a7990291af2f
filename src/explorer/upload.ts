/** The upload dialog: shows a file's fields, takes the settings, and sends it. */
import type { Orthant, Preview, Structure, UploadAnswer, UploadOptions } from '../client/index.js';
import { nameFromFile } from '../dataset/names.js';
import { formatBytes } from '../problem.js';
import { byId, element, fillSelect, table } from './dom.js';
import { formatValue } from './format.js';
import { progressFetch } from './progress-fetch.js';
import { connect, explainError } from './session.js';

/** A file of lines is previewed from its start; any other must be read whole. */
const SAMPLE_BYTES = 2 ** 20;
const LINES = /\.(csv|tsv|txt|ndjson|jsonl)$/i;

export interface Uploaded extends UploadAnswer {
  readonly name: string;
}

export class UploadDialog {
  private readonly dialog = byId<HTMLDialogElement>('upload');
  private readonly name = byId<HTMLInputElement>('upload-name');
  private readonly key = byId<HTMLSelectElement>('upload-key');
  private readonly structure = byId<HTMLSelectElement>('upload-structure');
  private readonly options = byId<HTMLInputElement>('upload-options');
  private readonly submit = byId<HTMLButtonElement>('upload-submit');
  private readonly file: File;
  private readonly existing: readonly string[];
  private request = new AbortController();
  private structures: readonly Structure[] = [];
  private preview: Preview | undefined;
  /** In the order that they were ticked. */
  private dimensions: string[] = [];

  constructor(file: File, existing: readonly string[], done: (uploaded: Uploaded) => void) {
    this.file = file;
    this.existing = existing;
    byId('upload-title').textContent = `${file.name} (${formatBytes(file.size)})`;
    this.name.value = nameFromFile(file.name);
    this.options.value = '';
    this.name.oninput = this.structure.onchange = () => this.update();
    this.options.onchange = () => this.read();
    byId('upload-cancel').onclick = () => this.dialog.close();
    this.dialog.onclose = () => this.request.abort();
    byId('upload-form').onsubmit = (event) => {
      event.preventDefault();
      void (this.preview ? this.send(done) : this.read());
    };
    this.dialog.showModal();
    void this.read();
  }

  /** Runs one request at a time, with its progress and its error in the dialog. */
  private async attempt(
    labels: [sending: string, waiting: string],
    work: (orthant: Orthant, signal: AbortSignal) => Promise<void>,
  ): Promise<void> {
    this.request.abort();
    this.request = new AbortController();
    const { signal } = this.request;
    const [progress, problem] = [byId('upload-progress'), byId('upload-error')];
    const [bar, label] = progress.children;
    const show = (share: number): void => {
      if (share < 1) bar.setAttribute('value', `${share}`);
      else bar.removeAttribute('value');
      label.textContent = share < 1 ? `${labels[0]} ${Math.floor(100 * share)}%` : labels[1];
    };
    show(0);
    [progress.hidden, problem.hidden, this.submit.disabled] = [false, true, true];
    await work(connect(progressFetch(show)), signal).catch((error: unknown) => {
      const text = explainError(error);
      if (text) [problem.textContent, problem.hidden] = [text, false];
    });
    if (signal.aborted) return;
    progress.hidden = true;
    this.update();
  }

  private read(): Promise<void> {
    this.preview = undefined;
    byId('upload-fields').replaceChildren();
    this.update();
    return this.attempt(['Reading', 'Finding the fields…'], async (orthant, signal) => {
      const ask = (content: Blob): Promise<Preview> => orthant.preview(content, this.typedOptions(), { signal });
      const [whole, sample] = [untyped(this.file), await sampleOf(this.file)];
      this.structures = await connect().structures({ signal });
      // A sample may be cut inside a quoted cell, or lack the value that settles a doubt.
      this.showFields(await (sample ? ask(sample).catch(() => ask(whole)) : ask(whole)));
    });
  }

  private showFields(preview: Preview): void {
    const { fields, points } = preview;
    const numeric = fields.filter(({ type }) => type === 'number' || type === 'date').map(({ name }) => name);
    this.preview = preview;
    this.dimensions = preview.dimensions.length > 0 ? [...preview.dimensions] : numeric.slice(0, 2);
    const row = ({ name, type }: Preview['fields'][number]): (Node | string)[] => {
      const checked = this.dimensions.includes(name);
      const tick = element('input', {
        type: 'checkbox',
        checked,
        disabled: type === 'json',
        ariaLabel: `Index ${name}`,
      });
      tick.onchange = () => {
        this.dimensions = tick.checked ? [...this.dimensions, name] : this.dimensions.filter((other) => other !== name);
        this.update();
      };
      const examples = points.map((point) => formatValue(point[name], type)).filter(Boolean);
      return [tick, name, type ?? 'empty', examples.slice(0, 3).join(', ')];
    };
    byId('upload-fields').replaceChildren(table(['Dimension', 'Field', 'Type', 'First values'], fields.map(row)));
    fillSelect(
      this.key,
      fields.filter(({ type }) => type !== 'json').map(({ name }) => name),
      undefined,
    );
    this.key.prepend(new Option('None: number the points', '', true, true));
  }

  /** Offers the structures that fit the ticked dimensions, and says what the button will do. */
  private update(): void {
    const { length } = this.dimensions;
    const fitting = this.structures.filter((info) => info.minDimensions <= length && length <= info.maxDimensions);
    const chosen =
      fitting.find(({ name }) => name === this.structure.value) ?? fitting.find(({ name }) => name === 'kd-tree');
    fillSelect(
      this.structure,
      fitting.map(({ name }) => name),
      chosen?.name,
    );
    const replaces = this.existing.includes(this.name.value);
    const hints = [
      chosen
        ? `${chosen.name}: ${chosen.description}`
        : 'Tick 1 to 16 dimensions: the fields that you will ask ranges of.',
      ...(replaces ? ['A dataset of this name exists. Its points will be replaced.'] : []),
    ];
    byId('upload-hint').textContent = this.preview ? hints.join('\n') : '';
    this.submit.textContent = !this.preview ? 'Read again' : replaces ? 'Replace' : 'Upload';
    this.submit.disabled = !byId('upload-progress').hidden || (this.preview !== undefined && !chosen);
  }

  private send(done: (uploaded: Uploaded) => void): Promise<void> {
    const { value: name } = this.name;
    const settings = { dimensions: this.dimensions, key: this.key.value || '_id', structure: this.structure.value };
    // Only a dataset that the user was warned of is replaced.
    const method = this.existing.includes(name) ? 'replace' : 'add';
    return this.attempt(['Uploading', 'Building the index…'], async (orthant, signal) => {
      const answer = await orthant
        .dataset(name)
        [method](untyped(this.file), { ...settings, ...this.typedOptions() }, { signal });
      this.dialog.close();
      done({ name, ...answer });
    });
  }

  /** Already in the form of a query string, so the service checks them. */
  private typedOptions(): UploadOptions {
    return Object.fromEntries(new URLSearchParams(this.options.value.trim()));
  }
}

/** Browsers guess a file's type from its name; the service tells it from the bytes. */
function untyped(file: File): Blob {
  return file.slice();
}

async function sampleOf(file: File): Promise<Blob | undefined> {
  if (file.size <= SAMPLE_BYTES || !LINES.test(file.name)) return undefined;
  const end = new Uint8Array(await file.slice(0, SAMPLE_BYTES).arrayBuffer()).lastIndexOf(0x0a);
  return end > 0 ? file.slice(0, end + 1) : undefined;
}
