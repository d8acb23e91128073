// Building the page's elements. Strings always become text nodes, never markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * @param {Node | string} label
 * @param {() => unknown} action
 * @returns {HTMLButtonElement}
 */
export function button(label, action) {
  const element = make("button", "", label);
  element.addEventListener("click", action);
  return element;
}

/**
 * @template {HTMLElement} Type
 * @param {string} id
 * @param {new () => Type} type
 * @returns {Type}
 */
export function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) throw new Error(`the page lacks #${id}`);
  return element;
}

/**
 * @param {string} name
 * @param {string} text
 * @returns {void}
 */
export function download(name, text) {
  const link = make("a", "");
  link.download = name;
  link.href = URL.createObjectURL(new Blob([text]));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/**
 * @param {string[]} states
 * @returns {string}
 */
export function listed(states) {
  const rest = states.length > 20 ? ` and ${states.length - 20} more` : "";
  return states.length ? states.slice(0, 20).join(", ") + rest : "no state";
}

const LONGEST_LIST = 200;

/**
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item, index: number) => HTMLElement} show
 * @returns {HTMLElement[]}
 */
export function firstOf(items, show) {
  const rest = items.length - LONGEST_LIST;
  return [...items.slice(0, LONGEST_LIST).map(show), ...(rest > 0 ? [make("p", "quiet", `… and ${rest} more`)] : [])];
}

/**
 * A row of buttons, of which the last one that was pressed stays so.
 * @template Item
 * @param {Item[]} items
 * @param {(item: Item) => (Node | string)[]} label
 * @param {(item: Item, choice: HTMLElement) => unknown} choose
 * @returns {HTMLElement}
 */
export function choices(items, label, choose) {
  return make("div", "row", ...firstOf(items, (item) => {
    const choice = button(make("span", "", ...label(item)), () => {
      // Plans and strategies share one picture, so they exclude each other too.
      document.querySelectorAll("[aria-pressed]").forEach((other) => (other.ariaPressed = String(other === choice)));
      return choose(item, choice);
    });
    choice.ariaPressed = "false";
    return choice;
  }));
}

/**
 * @param {[string, unknown, HTMLElement | undefined][]} parts Each title, whether it applies, and its body.
 * @returns {HTMLElement[]}
 */
export function sections(parts) {
  return parts.flatMap(([title, applies, body]) => (applies && body ? [make("h3", "", title), body] : []));
}

/**
 * @param {string} text
 * @returns {HTMLElement}
 */
export function note(text) {
  return make("p", "warning", `Note: ${text}${/[.?]$/.test(text) ? "" : "."}`);
}
