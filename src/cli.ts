#!/usr/bin/env node
/** The `orthant` command. Each subcommand loads what it needs when it runs. */
import { Command } from 'commander';
import { migrateCommand } from './cli/migrate.js';
import { serveCommand } from './cli/serve.js';
import { VERSION } from './version.js';

const program = new Command('orthant')
  .description('Exact counts and aggregates over d-dimensional points, as an HTTP service')
  .version(VERSION)
  .addCommand(serveCommand())
  .addCommand(migrateCommand());

try {
  await program.parseAsync();
} catch (error) {
  console.error(`error: ${error instanceof Error ? error.message : error}`);
  process.exit(1);
}
