/** Rows of values: aligned under a header on a terminal, and tab-separated in a pipe. */

export const onTerminal = (): boolean => process.stdout.isTTY === true;

/** Control characters are shown as escapes, so that stored text can neither break a row nor steer the terminal. */
export function printable(text: string): string {
  const named: Record<string, string> = { '\t': '\\t', '\n': '\\n', '\r': '\\r' };
  return text.replace(/\p{Cc}/gu, (sign) => named[sign] ?? `\\x${sign.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

function cellText(value: unknown): string {
  if (value === null || value === undefined) return '';
  return printable(typeof value === 'object' ? JSON.stringify(value) : String(value));
}

export function formatTable(
  header: readonly string[],
  rows: readonly (readonly unknown[])[],
  aligned: boolean,
): string {
  const lines = [header, ...rows].map((row) => row.map(cellText));
  if (!aligned) return lines.map((line) => line.join('\t')).join('\n');
  const padders = header.map((_, column) => {
    const width = lines.reduce((most, line) => Math.max(most, line[column].length), 0);
    const numeric = rows.some((row) => typeof row[column] === 'number');
    return (text: string): string => (numeric ? text.padStart(width) : text.padEnd(width));
  });
  const pad = (line: string[]): string[] => line.map((text, column) => padders[column](text));
  return lines.map((line) => pad(line).join('  ').trimEnd()).join('\n');
}

export function printTable(header: readonly string[], rows: readonly (readonly unknown[])[]): void {
  console.log(formatTable(header, rows, onTerminal()));
}
