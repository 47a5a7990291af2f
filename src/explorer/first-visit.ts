/** What a service with no datasets shows: three ways to get some in. */
import { byId } from './dom.js';
import { connect, curlLine, showError } from './session.js';

const POLL_MILLIS = 2000;
const INLINE = '[{"name": "Oslo", "lat": 59.91, "lon": 10.75}, {"name": "Lima", "lat": -12.05, "lon": -77.04}]';

/** `arrived` is called once there is a dataset, whichever way it came. */
export function showFirstVisit(arrived: () => void, signal: AbortSignal): void {
  byId('first-curl').textContent = [
    curlLine('places/points', `-d '${INLINE}' `),
    curlLine('mine/points?dimensions=x,y', '-T points.csv '),
  ].join('\n\n');
  byId('load-sample').onclick = () => loadSample().then(arrived, showError);

  const poll = setInterval(async () => {
    if (document.hidden || document.querySelector('dialog[open]')) return;
    const datasets = await connect()
      .datasets({ signal })
      .catch(() => []);
    if (datasets.length > 0) arrived();
  }, POLL_MILLIS);
  signal.addEventListener('abort', () => clearInterval(poll));
}

async function loadSample(): Promise<void> {
  const file = await fetch(new URL('vendor/airports.csv', import.meta.url));
  await connect()
    .dataset('airports')
    .add(await file.arrayBuffer(), { key: 'iata', types: { iata: 'string' } });
}
