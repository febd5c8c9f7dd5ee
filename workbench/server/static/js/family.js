// The like rules that can take the same verdict.
import { button, checkbox, count, h, hint, plural } from "./dom.js";
import { labelTag, ruleText } from "./wording.js";

/** `own` is the reviewer's review of the rule itself. Rules that got theirs along with it stay ticked. */
export function familyPicker(family, own, bundle) {
  const together = ({ review }) => !!own && review?.reviewed === own.reviewed && review.label === own.label;
  const choices = family.map((rule) => {
    const evidence = h("span", { class: "hint" }, ` ${count(rule.support)} of ${count(rule.matches)} `);
    const title = [ruleText(rule, bundle.lang), evidence, rule.review && labelTag(rule.review.label)];
    return checkbox(title, { checked: together(rule) });
  });
  const open = choices.filter((_, at) => !family[at].review || together(family[at])).map((choice) => choice.control);

  function toggle() {
    const all = open.every((box) => box.checked);
    for (const box of open) box.checked = !all;
  }

  const element =
    family.length > 0 &&
    h(
      "fieldset",
      { class: "family" },
      h("legend", {}, plural(family.length, "like rule")),
      h(
        "div",
        { class: "row" },
        h("div", { class: "grow" }, hint("Those you tick get the same verdict.")),
        button([h("kbd", {}, "F"), " Tick all"], toggle, { class: "quiet" }),
      ),
      h("div", { class: "members" }, choices),
    );
  return { element, toggle, ticked: () => family.filter((_, at) => choices[at].control.checked) };
}
