/** The page's connection to the service: its URL, its token, and what the user is told when a request fails. */
import { Orthant, OrthantError } from '../client/index.js';
import { byId } from './dom.js';

const TOKEN = 'orthant-token';

/** Relative to the page, so that it also works below a proxy's path. */
export const serviceUrl = new URL('.', location.href).href;

function hasToken(): boolean {
  return sessionStorage.getItem(TOKEN) !== null;
}

/** The header, for requests that do not go through the client. */
export function authorization(): Record<string, string> {
  return hasToken() ? { authorization: `Bearer ${sessionStorage.getItem(TOKEN)}` } : {};
}

export function connect(send?: typeof fetch): Orthant {
  return new Orthant(serviceUrl, { token: sessionStorage.getItem(TOKEN) ?? undefined, fetch: send });
}

/** `path` is below /v1/datasets, and `more` goes before it. The token itself is never shown. */
export function curlLine(path: string, more = ''): string {
  const token = hasToken() ? '-H "Authorization: Bearer $ORTHANT_TOKEN" ' : '';
  return `curl ${token}${more}'${serviceUrl}v1/datasets/${path}'`;
}

function askForToken(reason: string): void {
  byId('token-reason').textContent = reason;
  byId<HTMLInputElement>('token-text').value = '';
  byId('change-token').hidden = false;
  const dialog = byId<HTMLDialogElement>('token');
  if (!dialog.open) dialog.showModal();
}

/** The token lasts as long as the tab. */
export function onToken(listener: () => void): void {
  byId('change-token').hidden = !hasToken();
  byId('change-token').onclick = () => askForToken('Enter the token to use from now on.');
  byId('token-form').onsubmit = (event) => {
    event.preventDefault();
    sessionStorage.setItem(TOKEN, byId<HTMLInputElement>('token-text').value.trim());
    byId<HTMLDialogElement>('token').close();
    listener();
  };
}

/** What to tell the user of an error. Nothing, if they gave up themselves or are being asked for a token. */
export function explainError(error: unknown): string | undefined {
  if (error instanceof DOMException && error.name === 'AbortError') return undefined;
  const code = error instanceof OrthantError ? error.code : undefined;
  if (code === 'unreachable') return 'The service does not answer. Check that it is running, then try again.';
  if (code === 'read-only') askForToken('That token only reads. This needs the one given to --token.');
  else if (code !== 'unauthorized') return error instanceof Error ? error.message : `${error}`;
  else if (hasToken()) askForToken('That token was not accepted. Check it, and try again.');
  else askForToken('Enter the one that it was started with, as --token or --read-token.');
  return undefined;
}

export function notify(text: string | undefined, tone: 'alarm' | 'mild' = 'alarm'): void {
  byId('notice').hidden = !text;
  byId('notice').className = `notice ${tone}`;
  byId('notice-text').textContent = text ?? '';
}

export function showError(error: unknown): void {
  const text = explainError(error);
  if (text) notify(text);
}

/**
 * Makes a function that runs `work` now, or once more after the run under way. A drag so sends
 * requests as fast as they are answered and no faster, and always ends on its last position.
 * A run's error is shown unless another run is due, and until one succeeds.
 */
export function coalesce(work: () => Promise<void>, signal: AbortSignal): () => void {
  let running = false;
  let wanted = false;
  let told: string | undefined;
  const withdraw = (): void => {
    if (told === byId('notice-text').textContent) notify(undefined);
    told = undefined;
  };
  const tell = (error: unknown): void => {
    const text = wanted ? undefined : explainError(error);
    if (!text) return;
    told = text;
    notify(text);
  };
  const run = async (): Promise<void> => {
    running = true;
    while (wanted && !signal.aborted) {
      wanted = false;
      await work().then(withdraw, tell);
    }
    running = false;
  };
  return () => {
    wanted = true;
    if (!running) void run();
  };
}
