/** The comparison of structures as a bar chart, with a button to rebuild to each. */
import type { CompareAnswer, Description } from '../client/index.js';
import { formatBytes } from '../problem.js';
import { byId, element } from './dom.js';
import { formatMicros } from './format.js';
import type { Scene } from './scene.js';
import { showError } from './session.js';

type Trial = CompareAnswer['results'][number];
type Timed = Extract<Trial, { queryMicros: number }>;

export function showTrials(
  { dataset, description, selection, signal }: Scene,
  rebuilt: (now: Description) => void,
): void {
  const [button, note, chart] = [byId<HTMLButtonElement>('compare'), byId('compare-note'), byId('trials')];
  let serving = description.structure;
  button.disabled = false;
  note.textContent = 'Builds each structure beside the one that serves, and times it on your box or on sampled ones.';
  chart.replaceChildren();

  /** Shows `text` while `work` runs, and afterwards what that gives. */
  const during = async (text: string, work: () => Promise<string | null>): Promise<void> => {
    const before = note.textContent;
    [note.textContent, button.disabled, chart.inert] = [text, true, true];
    const after = await work().catch(showError);
    chart.inert = false;
    if (!signal.aborted) [note.textContent, button.disabled] = [after ?? before, false];
  };

  const draw = (answer: CompareAnswer): void => {
    const rebuild = (structure: string): Promise<void> =>
      during(`Rebuilding as ${structure}…`, async () => {
        rebuilt(await dataset.rebuild({ structure }, { signal }));
        serving = structure;
        draw(answer);
        return null;
      });
    chart.replaceChildren(...rows(answer, serving, rebuild));
  };

  button.onclick = () =>
    during('Building and timing each structure…', async () => {
      const own = !selection.isEmpty;
      draw(await dataset.compare(own ? { queries: [{ op: 'count', ...selection.toRequest() }] } : {}, { signal }));
      return `Time for ${own ? 'a count of your box' : 'a sampled query'}, on a log scale. Shorter is faster.`;
    });
}

function rows(
  { results, recommended }: CompareAnswer,
  serving: string,
  rebuild: (structure: string) => void,
): HTMLElement[] {
  const timed = d3.sort(
    results.filter((trial): trial is Timed => 'queryMicros' in trial),
    (trial) => trial.queryMicros,
  );
  const micros = timed.map(({ queryMicros }) => Math.max(queryMicros, 0.01));
  const length = d3.scaleLog([micros[0] / 2, micros[micros.length - 1]], [0, 100]);
  const quiet = (text: string): HTMLElement => element('span', { className: 'quiet' }, text);

  const row = ({ structure, buildMs, bytes }: Timed, i: number): HTMLElement => {
    const best = structure === recommended;
    const bar = element('i');
    bar.style.width = `${length(micros[i])}%`;
    const action =
      structure === serving
        ? element('em', { className: 'quiet' }, 'serving')
        : element(
            'button',
            { type: 'button', ariaLabel: `Rebuild as ${structure}`, onclick: () => rebuild(structure) },
            'Rebuild',
          );
    const title = element('div', { className: 'row' }, element('strong', {}, structure), formatMicros(micros[i]));
    const cost = quiet(
      `${formatBytes(bytes)}, built in ${formatMicros(1000 * buildMs)}${best ? ' · recommended' : ''}`,
    );
    return element('div', { className: best ? 'trial best' : 'trial' }, title, bar, cost, action);
  };
  const skipped = results.flatMap((trial) => ('skipped' in trial ? quiet(`${trial.structure}: ${trial.skipped}`) : []));
  return [...timed.map(row), ...skipped];
}
