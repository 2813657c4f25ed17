/** Finding and making elements. Text goes in only as text nodes, so no name can become markup. */

type Tags = HTMLElementTagNameMap;

export function find<Tag extends keyof Tags>(tag: Tag, id: string): Tags[Tag] {
  const found = document.querySelector<Tags[Tag]>(`${tag}#${id}`);
  if (!found) throw new Error(`the page has no ${tag} called ${id}`);
  return found;
}

export function make<Tag extends keyof Tags>(tag: Tag, ...children: (Node | string)[]): Tags[Tag] {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

export function button(text: string, className: string, onclick: () => void): HTMLButtonElement {
  return Object.assign(make("button", text), { type: "button", className, onclick });
}

/** A name and its value. One with no value is left out. */
export type Fact = [string, string | null | undefined | false];

export function showFacts(list: HTMLDListElement, facts: Fact[]): void {
  list.replaceChildren(...facts.flatMap(([name, value]) => (value ? [make("dt", name), make("dd", value)] : [])));
}

/** Starts a download. The link can be shown too, since a browser may let only one download start by itself. */
export function download(name: string, content: Blob): HTMLAnchorElement {
  const link = Object.assign(make("a", name), { download: name, href: URL.createObjectURL(content) });
  link.click();
  return link;
}
