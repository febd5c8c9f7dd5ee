// What changed between two versions.
import { get, latest } from "./api.js";
import { card, count, fixed, h, hint, lines, put, select } from "./dom.js";
import { ruleLink } from "./wording.js";

function shown(field, value) {
  return Array.isArray(value) ? value.join(" ") || "none" : field === "confidence" ? fixed(value, 3) : String(value);
}

function details(rule) {
  const change = (field) =>
    `${field.replace("_", " ")} ${shown(field, rule.old[field])} → ${shown(field, rule[field])}`;
  return (
    rule.fields?.map(change).join(" · ") ?? `confidence ${fixed(rule.confidence)} · support ${count(rule.support)}`
  );
}

export function differenceCard(versions, bundle) {
  const title = "Difference between versions";
  if (versions.length < 2) return card(title, hint("There is only one version so far."));
  const chosen = { old: versions.at(-2).version, new: versions.at(-1).version };
  const columns = h("div", { class: "thirds" }, hint("Comparing…"));
  const column = ([name, { count: total, rules }]) =>
    h(
      "div",
      { "data-change": name },
      h(
        "h2",
        {},
        `${count(total)} ${name}`,
        total > rules.length && h("span", { class: "hint" }, ` · the first ${rules.length}`),
      ),
      lines(rules.map((rule) => [ruleLink(rule, bundle), hint(details(rule))])),
    );
  const load = latest(
    () => get("difference", { bundle: bundle.name, ...chosen }),
    (found) => put(columns, Object.entries(found).map(column)),
  );
  const choices = versions.map(({ version }) => [version, `Version ${version}`]);
  const picker = (side, label) =>
    select(label, choices, chosen[side], (version) => {
      chosen[side] = version;
      load();
    });
  load();
  return h(
    "section",
    { class: "card stack" },
    h(
      "div",
      { class: "row" },
      h("h2", { class: "grow" }, title),
      picker("old", "From version"),
      "→",
      picker("new", "To version"),
    ),
    columns,
  );
}
