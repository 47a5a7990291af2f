// Tells whether dist/ was built from the sources as they are now.
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';

/** A build removes it first, with all else in its folder. */
const STAMP = 'dist/sources.tsbuildinfo';

export function sourcesNow() {
  const inputs = ['src', 'scripts'].flatMap((folder) =>
    readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file}`),
  );
  return [...inputs, 'tsconfig.json', 'package-lock.json']
    .filter((file) => existsSync(file))
    .map((file) => `${file} ${statSync(file).mtimeMs}`)
    .join('\n');
}

export function markBuilt(sources) {
  writeFileSync(STAMP, sources);
}

export function isBuilt() {
  return existsSync(STAMP) && readFileSync(STAMP, 'utf8') === sourcesNow();
}
