// The list of rules.
import { get, latest } from "./api.js";
import { count, empty, fixed, h, hint, meter, put, table, tag } from "./dom.js";
import { Filters } from "./filters.js";
import { labelTag, ruleLink } from "./wording.js";

const PAGE = 50;

export async function rulesScreen(root, context) {
  const { bundle } = context;
  const results = h("section", { class: "card stack ranking" });
  const load = latest(() => get("rules", { ...filters.values, limit: PAGE }), draw);
  const filters = new Filters(
    context,
    { rank: "", review: "", sort: "confidence", ascending: "false", offset: 0 },
    load,
  );

  function sortable(name, title, explanation, cell) {
    const sorted = filters.values.sort === name;
    const ascending = filters.values.ascending === "true";
    const onclick = () => filters.set({ sort: name, ascending: String(sorted ? !ascending : name === "wrong") });
    return {
      title: h("button", { class: "quiet", title: explanation, onclick }, title),
      sort: sorted && (ascending ? "ascending" : "descending"),
      number: name !== "wrong",
      cell: cell ?? ((rule) => count(rule[name])),
    };
  }

  function draw({ total, rules }) {
    const offset = Number(filters.values.offset);
    const tags = (rule) => [
      rule.removed ? tag("removed") : !rule.high && tag("candidate"),
      rule.proven === false && tag("unproven", "doubtful"),
      [...new Set(rule.labels)].map(labelTag),
    ];
    const columns = [
      sortable("wrong", "Rule", "Wrong, then correct", (rule) =>
        h("div", { class: "row" }, ruleLink(rule, bundle), tags(rule)),
      ),
      { title: "Kind", cell: (rule) => hint(rule.kind) },
      sortable("support", "Support", "Places in the pairs that were corrected this way"),
      sortable("matches", "Matches", "Places in the pairs where the pattern matches"),
      sortable("precision", "Precision", "A lower bound on support / matches", (rule) => fixed(rule.matches ? rule.precision : null)),
      sortable("clean_count", "In clean text", "Matches in text that is taken to be correct"),
      sortable("confidence", "Confidence", "How likely the edit is right", (rule) => [
        fixed(rule.confidence),
        meter(rule.confidence ?? 0, !rule.high && "weak"),
      ]),
    ];
    const turn = (title, to) =>
      h(
        "button",
        { disabled: to <= -PAGE || to >= total, onclick: () => filters.set({ offset: Math.max(to, 0) }) },
        title,
      );
    const pages = h(
      "div",
      { class: "row" },
      h(
        "span",
        { class: "hint grow", role: "status" },
        `${count(offset + 1)}–${count(offset + rules.length)} of ${count(total)}`,
      ),
      turn("Previous", offset - PAGE),
      turn("Next", offset + PAGE),
    );
    put(results, rules.length ? [table(columns, rules), pages] : empty("No rule matches."));
  }

  const bar = filters.bar("rank", "kind", "review");
  const weak = bundle.arbiter
    ? "are weighed by the arbiter in each sentence"
    : "are kept, but not applied";
  put(
    root,
    bar,
    hint(
      `Live rules have a confidence of ${bundle.threshold} or more, and are the ones exported. Candidates ${weak}.`,
    ),
    results,
  );
  bar.firstChild.focus();
  await load();
}
