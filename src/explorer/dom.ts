/** Builds elements. Text only ever goes in as text nodes, so users' data cannot become markup. */

export type Child = Node | string;

export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  return document.getElementById(id) as T;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function fillSelect(select: HTMLSelectElement, names: readonly string[], chosen: string | undefined): void {
  select.replaceChildren(...names.map((name) => new Option(name, name, false, name === chosen)));
}

/** `numeric` says which columns align to the right. */
export function table(
  header: readonly Child[],
  rows: readonly Child[][],
  numeric: readonly boolean[] = [],
): HTMLElement {
  const row = (tag: 'th' | 'td', cells: readonly Child[]): HTMLElement => {
    const cell = (child: Child, column: number): HTMLElement =>
      element(
        tag,
        { className: numeric[column] ? 'number' : '', title: typeof child === 'string' ? child : '' },
        child,
      );
    return element('tr', {}, ...cells.map(cell));
  };
  const body = element('tbody', {}, ...rows.map((cells) => row('td', cells)));
  return element('table', {}, element('thead', {}, row('th', header)), body);
}
