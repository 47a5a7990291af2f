/** `orthant migrate`: copies a local data folder into NATS. */
import { Command } from 'commander';
import { readVariables } from './flags.js';
import { addNatsFlags, type NatsFlags, natsOptions } from './nats-flags.js';
import { printable } from './remote/table.js';

const WORDS = { stored: 'copied', present: 'already there', refused: 'not copied.' };

export function migrateCommand(): Command {
  const command = new Command('migrate')
    .description('copy a data folder into NATS; safe to run again, and it overwrites nothing')
    .option('--data-dir <folder>', 'the folder, whose server must be stopped', './orthant-data');
  return addNatsFlags(command).action(async () => {
    readVariables(command, process.env);
    await run(command.opts());
  });
}

async function run(flags: NatsFlags & { readonly dataDir: string }): Promise<void> {
  const nats = natsOptions(flags);
  if (!nats) throw new Error('Say where the datasets go, with --nats URL.');
  const [{ migrate }, { pino }] = await Promise.all([import('../storage/migrate.js'), import('pino')]);
  let refused = 0;
  for await (const { name, outcome, reason } of migrate(flags.dataDir, nats, pino({ level: 'warn' }, process.stderr))) {
    console.log(printable(`${name}: ${WORDS[outcome]}${reason ? ` ${reason}` : ''}`));
    if (outcome === 'refused') refused++;
  }
  if (refused > 0) throw new Error(`${refused} of the datasets could not be copied.`);
}
