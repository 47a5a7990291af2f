/** Compiles the programs in programs/ as a user's strict project would, and runs them. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import ts from 'typescript';

const OPTIONS = {
  strict: true,
  target: ts.ScriptTarget.ES2022,
  module: ts.ModuleKind.NodeNext,
  types: [],
  skipLibCheck: true,
};

/** `folder` must lie in the repository, so that packages resolve. Gives the compiler's errors and each program's module. */
export async function compile(folder, names) {
  const paths = names.map((name) => join(folder, name));
  for (const [i, name] of names.entries())
    writeFileSync(paths[i], readFileSync(new URL(`programs/${name}`, import.meta.url)));
  const host = ts.createCompilerHost(OPTIONS);
  const program = ts.createProgram(paths, OPTIONS, host);
  const errors = ts.formatDiagnostics(ts.getPreEmitDiagnostics(program), host);
  program.emit();
  const modules = await Promise.all(paths.map((path) => import(pathToFileURL(path.replace(/ts$/, 'js')))));
  return { errors, modules };
}
