// The little of the DOM that the page uses. TypeScript's own library would put a browser's globals in scope
// for all of the server's code too.

export interface PickedFile extends Blob {
  readonly name: string;
}

export interface PageEvent {
  readonly target: Element;
  readonly key?: string;
  /** For a click: how many came in quick succession. */
  readonly detail?: number;
  readonly ctrlKey?: boolean;
  readonly metaKey?: boolean;
  readonly dataTransfer?: { readonly files: Iterable<PickedFile>; readonly types: readonly string[] };
  preventDefault(): void;
}

export interface Element {
  textContent: string;
  className: string;
  value: string;
  hidden: boolean;
  tabIndex: number;
  scrollTop: number;
  readonly offsetTop: number;
  readonly clientHeight: number;
  readonly files?: Iterable<PickedFile>;
  readonly classList: { toggle(name: string, isOn: boolean): void };
  readonly style: { setProperty(name: string, value: string): void };
  setAttribute(name: string, value: string): void;
  append(...children: (Element | string)[]): void;
  replaceChildren(...children: (Element | string)[]): void;
  addEventListener(type: string, listener: (event: PageEvent) => void): void;
  focus(): void;
}

declare const document: {
  title: string;
  createElement(tag: string): Element;
  getElementById(id: string): Element;
};
declare const location: { readonly hash: string };
declare function addEventListener(type: string, listener: () => void): void;

export const byId = (id: string): Element => document.getElementById(id);

/** Creates an element. Children that are strings become text, never markup. */
export function element(
  tag: string,
  attributes: Readonly<Record<string, string>> = {},
  ...children: (Element | string)[]
): Element {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

export function setTitle(title: string): void {
  document.title = title;
}

export const currentPlace = (): string => location.hash.slice(1);

export function onPlaceChange(listener: () => void): void {
  addEventListener("hashchange", listener);
}

/** Calls `listener` when the form's button is pressed, or Ctrl+Enter in any field. */
export function onSubmit(form: Element, listener: () => Promise<void>): void {
  const submit = (event: PageEvent): void => {
    event.preventDefault();
    void listener();
  };
  form.addEventListener("submit", submit);
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) submit(event);
  });
}
