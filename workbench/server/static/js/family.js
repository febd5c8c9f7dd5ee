// The like rules that can take the same verdict.
import { button, checkbox, count, h, hint, plural } from "./dom.js";
import { labelTag, ruleText } from "./wording.js";

/**
 * `own` is the reviewer's review of the rule itself. Rules that got theirs along with it stay ticked.
 * The `earlier` picker, and so its ticks, serves on if nothing that it shows has changed.
 */
export function familyPicker(rule, family, own, bundle, earlier) {
  const together = family.filter(({ review }) => own && review?.reviewed === own.reviewed && review.label === own.label);
  const state = JSON.stringify([rule.rule_id, family.map((each) => [each.rule_id, each.review?.label, together.includes(each)])]);
  if (earlier?.state === state) return earlier;
  const choices = family.map((each) => {
    const evidence = h("span", { class: "hint" }, ` ${count(each.support)} of ${count(each.matches)} `);
    const title = [ruleText(each, bundle.lang), evidence, each.review && labelTag(each.review.label)];
    return checkbox(title, { checked: together.includes(each) });
  });
  const open = choices.filter((_, at) => !family[at].review || together.includes(family[at])).map((choice) => choice.control);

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
  return { state, element, toggle, together, ticked: () => family.filter((_, at) => choices[at].control.checked) };
}
