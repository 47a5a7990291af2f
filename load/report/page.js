/**
 * The generated tables of the docs. Each stands between two comments, the first of which names the npm
 * script and the parts that measure it:
 *
 *     <!-- results: load:peers count postgres -->
 *     <!-- end -->
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const DOCS = new URL('../../docs/', import.meta.url);
export const PAGES = ['performance.md', 'scaling.md', 'maps.md', 'live.md'];
const BLOCK = /<!-- results: (\S+) (.+?) -->\n(.*?)<!-- end -->/gs;

/** Each block's `script`, `parts` and `text`. */
export function blocksOf(page) {
  return [...page.matchAll(BLOCK)].map(([, script, parts, text]) => ({ script, parts: parts.split(' '), text }));
}

/** `write(script, parts)` gives a block's new text, or undefined to leave it. */
export function fillBlocks(page, write) {
  return page.replace(BLOCK, (block, script, parts) => {
    const text = write(script, parts.split(' '));
    return text === undefined ? block : `<!-- results: ${script} ${parts} -->\n${text}\n<!-- end -->`;
  });
}

export function readPage(name) {
  return readFileSync(new URL(name, DOCS), 'utf8');
}

/** Where a folder of results has those of an npm script. */
export function resultsFile(folder, script) {
  return join(folder, `${script.replace(':', '-')}.json`);
}
