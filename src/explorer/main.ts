/** The explorer's entry point: the list of datasets, and the ways to bring a file. */
import { datasetInAddress } from './address.js';
import { byId, fillSelect } from './dom.js';
import { showFirstVisit } from './first-visit.js';
import { connect, notify, onToken, showError } from './session.js';
import { UploadDialog, type Uploaded } from './upload.js';
import { showWorkspace } from './workspace.js';

const chooser = byId<HTMLSelectElement>('datasets');
const picker = byId<HTMLInputElement>('file');
let names: string[] = [];
let showing = new AbortController();

/** Shows the dataset that the address names, else the first. */
async function show(): Promise<void> {
  showing.abort();
  showing = new AbortController();
  const { signal } = showing;
  const orthant = connect();
  const datasets = await orthant.datasets({ signal });
  const description = datasets.find(({ name }) => name === datasetInAddress()) ?? datasets.at(0);
  names = datasets.map(({ name }) => name);
  fillSelect(chooser, names, description?.name);
  chooser.hidden = byId('workspace').hidden = !description;
  byId('empty').hidden = description !== undefined;
  byId('summary').textContent = '';
  document.title = description ? `${description.name} · Orthant` : 'Orthant';
  if (description) showWorkspace(orthant.dataset(description.name), description, signal);
  else showFirstVisit(refresh, signal);
}

function refresh(): void {
  notify(undefined);
  show().catch(showError);
}

function uploaded({ name, warnings }: Uploaded): void {
  history.pushState(null, '', `#${name}`);
  refresh();
  notify(warnings.join('\n'), 'mild');
}

function take(file: File | undefined): void {
  if (file && !document.querySelector('dialog[open]')) new UploadDialog(file, names, uploaded);
  picker.value = '';
}

chooser.onchange = () => location.assign(`#${chooser.value}`);
picker.onchange = () => take(picker.files?.[0]);
byId('choose-file').onclick = byId('drop-zone').onclick = () => picker.click();
byId('dismiss').onclick = () => notify(undefined);

addEventListener('dragover', (event) => {
  if (!event.dataTransfer?.types.includes('Files')) return;
  event.preventDefault();
  document.body.classList.add('dropping');
});
addEventListener('dragleave', (event) => {
  if (event.relatedTarget === null) document.body.classList.remove('dropping');
});
addEventListener('drop', (event) => {
  event.preventDefault();
  document.body.classList.remove('dropping');
  take(event.dataTransfer?.files[0]);
});
addEventListener('hashchange', refresh);
onToken(refresh);
refresh();
