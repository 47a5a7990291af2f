/** Flags that are also variables: --data-dir is ORTHANT_DATA_DIR. The flag wins, and an empty variable is unset. */
import { type Command, InvalidArgumentError, Option } from 'commander';
import { truth } from './values.js';

type Environment = Readonly<Record<string, string | undefined>>;

/** With `read`, the flag's value is what that gives. */
export function flag<T>(flags: string, description: string, read?: (text: string, earlier: T) => T): Option {
  const option = new Option(flags, description);
  return read ? option.argParser(read) : option;
}

/**
 * Fills in the options that no flag has set. Commander's own `env` is not used: it takes "false" for
 * true. Both ORTHANT_NO_PERSIST=true and ORTHANT_PERSIST=false stand for --no-persist.
 */
export function readVariables(command: Command, environment: Environment): void {
  for (const option of command.options) {
    const key = option.attributeName();
    const name = `ORTHANT_${option.name().toUpperCase().replaceAll('-', '_')}`;
    const names = [name, ...(option.negate ? [name.replace('_NO_', '_')] : []), ...(key === 'port' ? ['PORT'] : [])];
    // Kubernetes sets ORTHANT_PORT=tcp://… in every pod beside a service named "orthant".
    const found = names.find((candidate) => environment[candidate] && !isServiceLink(key, environment[candidate]));
    if (found === undefined || command.getOptionValueSource(key) === 'cli') continue;
    try {
      const value = readValue(option, environment[found] as string);
      command.setOptionValueWithSource(key, option.negate && found === name ? !value : value, 'env');
    } catch (error) {
      if (!(error instanceof InvalidArgumentError)) throw error;
      throw new Error(`The variable ${found} is invalid. ${error.message}`);
    }
  }
}

function isServiceLink(key: string, value: string): boolean {
  return key === 'port' && value.startsWith('tcp://');
}

function readValue(option: Option, text: string): unknown {
  if (!option.required) return truth(text);
  return option.parseArg ? option.parseArg(text, undefined) : text;
}
