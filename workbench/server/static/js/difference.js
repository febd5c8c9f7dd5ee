// What changed between two versions.
import { get, latest } from "./api.js";
import { card, count, fixed, h, hint, lines, put, select, tag } from "./dom.js";
import { labelTag, ruleLink } from "./wording.js";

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

/** Why a version is not the one in use, if there is more to that than its age. */
export const setback = (version) =>
  version.refused.length ? "refused" : version.rolled_back && !version.is_current && "rolled back";

function warning(version) {
  const status = version.is_current ? "It was made current by hand." : "It is not in use.";
  const said = version.refused.length ? `The gate refused version ${version.version}. ${status}` : `Version ${version.version} was rolled back.`;
  return h("div", { class: "setback" }, h("p", {}, tag(setback(version), "bad"), " ", said), version.refused.map((reason) => hint(reason)));
}

function veto({ vetoes }) {
  const by = (review) => [" ", labelTag(review.label), ` by ${review.reviewer}`, !!review.note && [" ", h("q", {}, review.note)]];
  return vetoes && hint("Removed by a review", vetoes.length ? [":", vetoes.map(by)] : ".");
}

export function differenceCard(versions, bundle) {
  const title = "Difference between versions";
  if (versions.length < 2) return card(title, hint("There is only one version so far."));
  const chosen = { old: versions.at(-2).version, new: versions.at(-1).version };
  const columns = h("div", { class: "thirds" }, hint("Comparing…"));
  const warnings = h("div", { class: "contents" });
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
      lines(rules.map((rule) => [ruleLink(rule, bundle), hint(details(rule)), veto(rule)])),
    );
  const load = latest(
    () => {
      put(warnings, versions.filter((each) => setback(each) && Object.values(chosen).includes(each.version)).map(warning));
      put(columns, hint("Comparing…"));
      return get("difference", { bundle: bundle.name, ...chosen });
    },
    (found) => put(columns, Object.entries(found).map(column)),
  );
  const state = (each) => [each.is_current && "current", setback(each)].filter(Boolean);
  const choices = versions.map((each) => [each.version, [`Version ${each.version}`, ...state(each)].join(", ")]);
  const picker = (side, label) =>
    select(label, choices, chosen[side], (version) => {
      chosen[side] = Number(version);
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
    warnings,
    columns,
  );
}
