// One entry of the editor's list.
import { button, fixed, h, hint, tag } from "./dom.js";
import { silencers } from "./silenced.js";
import { arrow, ruleAddress } from "./wording.js";

export function suggestionEntry(suggestion, old, bundle, { accept, dismiss, silence }) {
  const [word, written] = [old.trim(), suggestion.replacement.trim()];
  const change = word
    ? [h("del", {}, word), arrow(), written ? h("ins", {}, written) : h("i", { class: "edge" }, "nothing")]
    : [h("i", { class: "edge" }, "add "), h("ins", {}, written || "a space")];
  return h(
    "li",
    {},
    h(
      "div",
      { class: "row" },
      h("span", { class: "rule grow", lang: bundle.lang }, change),
      suggestion.weak && tag("candidate", "doubtful"),
      button("Accept", () => accept(suggestion), { class: "primary" }),
      button("Dismiss", () => dismiss(suggestion)),
    ),
    hint(
      `${suggestion.message} Confidence ${fixed(suggestion.confidence)}. `,
      suggestion.rule_id && h("a", { href: ruleAddress(suggestion.rule_id, bundle) }, "See the evidence"),
    ),
    h(
      "div",
      { class: "row" },
      silencers(suggestion, old).map(({ key, action, title }) =>
        button(action, () => silence(key, title), { class: "quiet" }),
      ),
    ),
  );
}
