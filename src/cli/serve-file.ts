/** `orthant serve FILE`: a server that starts with that file as a dataset. */
import type { Command } from 'commander';
import type { Preload } from './server.js';
import {
  addUploadFlags,
  datasetName,
  openSource,
  type UploadFlags,
  uploadOptions,
  withFlagHint,
  withFlags,
} from './upload-flags.js';

export function addFileArgument(command: Command): Command {
  command.argument('[file]', 'a file to serve at once; nothing is stored unless --data-dir or --nats is given');
  return addUploadFlags(command, 'With a file:');
}

/**
 * Opens the file, so that a wrong path fails before anything starts, and returns the step that loads it.
 * The file takes the place of any stored points of that name. Call it before reading the command's options.
 */
export async function fileLoader(file: string, command: Command): Promise<Preload> {
  const flags = command.opts<UploadFlags & { nats?: string }>();
  if (command.getOptionValueSource('dataDir') === 'default' && !flags.nats) command.setOptionValue('persist', false);
  const name = datasetName(file, flags);
  const { stream, bytes } = await openSource(file);

  return async ({ catalog, logger, url }) => {
    const { newName, toSettings } = await import('../http/routes/datasets.js');
    const options = uploadOptions(flags);
    const request = { mode: 'replace', settings: toSettings(options), overrides: options } as const;
    const { count, warnings } = await catalog
      .upload(newName({ name }), { ...request, contentLength: bytes, body: stream })
      .catch((error: unknown) => Promise.reject(withFlagHint(error)));
    for (const warning of warnings) logger.warn({ dataset: name }, withFlags(warning));
    logger.info(
      { dataset: name, count },
      `Serving ${count} points at ${url}/v1/datasets/${name}; explore them at ${url}/`,
    );
  };
}
