// The words and rules that a writer has switched off in the editor. The browser remembers them for each bundle.
import { button, h, hint } from "./dom.js";

const WORD = /^[\p{L}\p{M}\p{N}'’-]+$/u;

/** What can silence a suggestion that replaces the text `old`: each has a `key`, an `action` and a `title`. */
export function silencers(suggestion, old) {
  const [word, written] = [old.trim(), suggestion.replacement.trim()];
  const change = word && written ? `“${word}” to “${written}”` : word ? `removing “${word}”` : `adding “${written}”`;
  const rule = suggestion.rule_id
    ? { key: `rule ${suggestion.rule_id}`, action: "Turn this rule off", title: `The rule for ${change}` }
    : { key: `change ${change.toLowerCase()}`, action: "Turn this change off", title: `The change: ${change}` };
  const ignored = { key: `word ${word.toLowerCase()}`, action: `Ignore “${word}”`, title: `The word “${word}”` };
  return WORD.test(word) ? [ignored, rule] : [rule];
}

export class Silenced {
  constructor(bundle, changed) {
    this.name = `silenced:${bundle.name}`;
    this.titles = new Map(JSON.parse(localStorage.getItem(this.name) ?? "[]"));
    this.changed = changed;
  }

  hides(suggestion, old) {
    return silencers(suggestion, old).some(({ key }) => this.titles.has(key));
  }

  /** Without a title, it is switched on again. */
  set(key, title) {
    if (title) this.titles.set(key, title);
    else this.titles.delete(key);
    localStorage.setItem(this.name, JSON.stringify([...this.titles]));
    this.changed();
  }

  list() {
    const item = ([key, title]) =>
      h(
        "div",
        { class: "row" },
        h("span", { class: "grow" }, title),
        button("Restore", () => this.set(key), { class: "quiet", "aria-label": `Restore: ${title}` }),
      );
    return (
      this.titles.size > 0 &&
      h("div", { class: "silenced" }, hint("Switched off, in this browser only"), [...this.titles].map(item))
    );
  }
}
