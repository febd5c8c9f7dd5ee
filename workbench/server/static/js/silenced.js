// The words and rules that a writer has switched off in the editor. The browser remembers them for each bundle.
import { Kept } from "./kept.js";

const WORD = /^[\p{L}\p{M}\p{N}'’-]+$/u;

export function changeTitle({ old, replacement }) {
  const [word, written] = [old.trim(), replacement.trim()];
  return word && written ? `“${word}” to “${written}”` : word ? `removing “${word}”` : `adding “${written}”`;
}

/** What can silence a suggestion: each has a `key`, an `action` and a `title`. */
export function silencers(suggestion) {
  const [word, change] = [suggestion.old.trim(), changeTitle(suggestion)];
  const rule = suggestion.rule_id
    ? { key: `rule ${suggestion.rule_id}`, action: "Turn this rule off", title: `The rule for ${change}` }
    : { key: `change ${change.toLowerCase()}`, action: "Turn this change off", title: `The change: ${change}` };
  const ignored = { key: `word ${word.toLowerCase()}`, action: `Ignore “${word}”`, title: `The word “${word}”` };
  return WORD.test(word) ? [ignored, rule] : [rule];
}

/** Every tab shares them. */
export class Silenced {
  constructor(bundle) {
    this.kept = new Kept(`silenced:${bundle.name}`, []);
  }

  /** Pairs of a key and a title. */
  get all() {
    return this.kept.value;
  }

  /** The suggestions that are not silenced. */
  filter(suggestions) {
    const keys = new Map(this.all);
    return keys.size ? suggestions.filter((each) => !silencers(each).some(({ key }) => keys.has(key))) : suggestions;
  }

  /** Without a title, it is switched on again. */
  set(key, title) {
    const others = this.all.filter(([other]) => other !== key);
    this.kept.value = title ? [...others, [key, title]] : others;
  }
}
