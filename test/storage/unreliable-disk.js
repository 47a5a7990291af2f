/**
 * A file system in memory that keeps apart what a process sees and what a power cut would leave.
 * Unsynced bytes may be lost, cut short or left as zeros; each unsynced change of names may be lost by itself.
 */
import { basename, dirname } from 'node:path';

export function diskError(code) {
  return Object.assign(new Error(`${code}: injected`), { code });
}

const newFolder = () => ({ names: new Map(), syncedNames: new Map() });
const newFile = (bytes = Buffer.alloc(0)) => ({ bytes, syncedBytes: bytes });

function overwritten(bytes, data, position) {
  const result = Buffer.alloc(Math.max(bytes.length, position + data.length));
  bytes.copy(result);
  data.copy(result, position);
  return result;
}

function setName(names, name, node) {
  if (node) names.set(name, node);
  else names.delete(name);
}

function bytesAfterCut({ bytes, syncedBytes }, random) {
  const choice = random();
  if (choice < 0.4) return syncedBytes;
  if (choice < 0.6 || bytes.length <= syncedBytes.length) return bytes;
  const reached = syncedBytes.length + Math.floor(random() * (bytes.length - syncedBytes.length));
  if (choice < 0.8) return Buffer.concat([syncedBytes, bytes.subarray(syncedBytes.length, reached)]);
  // Whole sectors reach the disk, and records are aligned to 8 bytes.
  return Buffer.concat([syncedBytes, bytes.subarray(syncedBytes.length, reached - (reached % 8))], bytes.length);
}

export class UnreliableDisk {
  root = newFolder();
  /** Each is a list of [folder, name, node], and is atomic. */
  unsynced = [];
  openFiles = 0;
  /** Called before each step with its name, and again halfway through a write. It may throw. */
  before = () => {};

  /** What a power cut now might leave. */
  afterPowerCut(random) {
    const kept = this.unsynced.filter(() => random() < 0.5).flat();
    const copy = (node) => {
      if (!node.names) return newFile(bytesAfterCut(node, random));
      const names = new Map(node.syncedNames);
      for (const [folder, name, child] of kept) if (folder === node) setName(names, name, child);
      const copies = [...names].map(([name, child]) => [name, copy(child)]);
      return { names: new Map(copies), syncedNames: new Map(copies) };
    };
    return Object.assign(new UnreliableDisk(), { root: copy(this.root) });
  }

  find(path) {
    const node = path.split('/').reduce((folder, name) => (name === '' ? folder : folder?.names.get(name)), this.root);
    if (!node) throw diskError('ENOENT');
    return node;
  }

  setNames(...changes) {
    const change = changes.map(([path, node]) => [this.find(dirname(path)), basename(path), node]);
    for (const [folder, name, node] of change) setName(folder.names, name, node);
    this.unsynced.push(change);
  }

  async open(path, mode) {
    this.before(`open to ${mode}`);
    if (mode === 'create') this.setNames([path, newFile()]);
    const file = this.find(path);
    this.openFiles++;
    return {
      size: async () => file.bytes.length,
      read: async (into, position) => {
        this.before('read');
        return file.bytes.copy(into, 0, position);
      },
      write: async (chunks, position) => {
        const data = Buffer.concat(chunks);
        this.before('write');
        file.bytes = overwritten(file.bytes, data.subarray(0, data.length >> 1), position);
        this.before('write');
        file.bytes = overwritten(file.bytes, data, position);
        if (mode !== 'append') return;
        this.before('sync');
        file.syncedBytes = overwritten(file.syncedBytes, data, position);
      },
      truncate: async (length) => {
        this.before('truncate');
        file.bytes = file.bytes.subarray(0, length);
      },
      sync: async () => {
        this.before('sync');
        file.syncedBytes = file.bytes;
      },
      close: async () => void this.openFiles--,
    };
  }

  async list(path) {
    return [...this.find(path).names.keys()];
  }

  async makeFolder(path) {
    this.before('make folder');
    this.setNames([path, newFolder()]);
  }

  async rename(from, to) {
    this.before('rename');
    if (this.find(dirname(to)).names.get(basename(to))?.names?.size > 0) throw diskError('ENOTEMPTY');
    this.setNames([from, undefined], [to, this.find(from)]);
  }

  async remove(path) {
    this.before('remove');
    const node = this.find(dirname(path)).names.get(basename(path));
    for (const name of [...(node?.names?.keys() ?? [])]) await this.remove(`${path}/${name}`);
    if (node) this.setNames([path, undefined]);
  }

  async syncFolder(path) {
    this.before('sync folder');
    const target = this.find(path);
    const touches = (change) => change.some(([folder]) => folder === target);
    for (const [folder, name, node] of this.unsynced.filter(touches).flat()) setName(folder.syncedNames, name, node);
    this.unsynced = this.unsynced.filter((change) => !touches(change));
  }
}
