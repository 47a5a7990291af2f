#!/usr/bin/env node
/** The `orthant` command. Each subcommand loads what it needs when it runs. */
import { Command, CommanderError, type OutputConfiguration } from 'commander';
import { EXIT_HELP, exitCode } from './cli/exit.js';
import { migrateCommand } from './cli/migrate.js';
import { deleteCommand, dropCommand, rebuildCommand } from './cli/remote/changes.js';
import { compareCommand, loadCommand, lsCommand } from './cli/remote/datasets.js';
import { nearestCommand, reportCommand, topCommand } from './cli/remote/points.js';
import { aggregateCommand, countCommand, groupCommand, histogramCommand } from './cli/remote/summaries.js';
import { printable } from './cli/remote/table.js';
import { watchCommand } from './cli/remote/watch.js';
import { serveCommand } from './cli/serve.js';
import { VERSION } from './version.js';

/** Commander's errors quote the arguments, and may have a second line of their own. */
const output: OutputConfiguration = {
  outputError: (text, write) => write(text.split('\n').map(printable).join('\n')),
};

const program = new Command('orthant')
  .description('Exact counts and aggregates over d-dimensional points, as an HTTP service')
  .version(VERSION)
  .addHelpText('afterAll', EXIT_HELP)
  .configureOutput(output)
  .exitOverride();

const commands = [
  serveCommand,
  loadCommand,
  lsCommand,
  countCommand,
  reportCommand,
  aggregateCommand,
  groupCommand,
  topCommand,
  histogramCommand,
  nearestCommand,
  watchCommand,
  compareCommand,
  rebuildCommand,
  deleteCommand,
  dropCommand,
  migrateCommand,
];
for (const command of commands) program.addCommand(command().configureOutput(output).exitOverride());

try {
  await program.parseAsync();
} catch (error) {
  // Commander has printed its own.
  if (!(error instanceof CommanderError))
    console.error(`error: ${printable(`${error instanceof Error ? error.message : error}`)}`);
  process.exit(exitCode(error));
}
