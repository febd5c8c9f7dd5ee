// The sentences in which a rule matches: the few that a run keeps, and on request the rest.
import { get } from "./api.js";
import { button, card, count, h, hint, lines, plural, put } from "./dom.js";
import { correction, occurrence } from "./wording.js";

const KINDS = [
  ["support", "Pairs it came from", "Annotators made this change.", "No pair supports this rule."],
  ["misfire", "Pairs where it misfires", "The pattern matches, but annotators did not make this change."],
  ["clean", "Where it fires in clean text", "Each is a false alarm, unless the text has an error."],
];

function occurrenceCard({ rule, examples }, bundle, [kind, title, explanation, none]) {
  const total = { support: rule.support, misfire: rule.matches - rule.support, clean: rule.clean_count }[kind];
  const rows = examples.filter((example) => example.kind === kind);
  if (!rows.length && !total) return !!rule.kind && none && card(title, hint(none));
  const item = (row) => [
    kind === "support" ? correction(row.wrong, row.correct, bundle.lang) : occurrence(row.wrong, rule.wrong, bundle.lang),
    kind === "misfire" && row.correct !== row.wrong && hint(`Corrected to: ${row.correct}`),
    hint(`${[...new Set([row.corpus, row.file])].join(" · ")}, line ${row.line}`),
  ];
  const list = lines(rows.map(item));
  const status = h("span", { class: "hint grow", role: "status" });
  const more = button("Show more", loadMore, { "aria-label": `Show more: ${title}` });
  // Where the search of the pairs goes on. Null when there is nothing left to search.
  let after = kind !== "clean" && rows.length < total ? "" : null;
  let busy = false;

  function draw() {
    const shown = `${count(rows.length)} of ${plural(total, "place")}.`;
    const why = kind === "clean" ? "A run keeps no more of the clean text." : "The pairs have no more sentences to show.";
    put(status, rows.length >= total ? "These are all." : after === null ? `${shown} ${why}` : shown);
    more.hidden = after === null;
  }

  async function loadMore() {
    if (busy) return;
    busy = true;
    put(status, "Searching the pairs…");
    try {
      const found = await get(`rules/${rule.rule_id}/pairs`, { bundle: bundle.name, kind, after });
      const fresh = found.pairs.filter((pair) => !rows.some((row) => row.pair_id === pair.pair_id));
      rows.push(...fresh);
      list.append(...lines(fresh.map(item)).children);
      after = found.after;
    } finally {
      busy = false;
      draw();
    }
  }

  draw();
  return card(title, hint(explanation), list, h("div", { class: "row rest" }, status, more));
}

export const occurrences = (found, bundle) => KINDS.map((kind) => occurrenceCard(found, bundle, kind));
