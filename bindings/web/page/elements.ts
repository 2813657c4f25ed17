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
