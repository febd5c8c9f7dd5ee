// The parts of a rule's page.
import { card, count, figures, fixed, h, hint, lines, table, tag } from "./dom.js";
import { correction, ruleText, sighting } from "./wording.js";

const SIGHTINGS = [
  ["support", "Pairs it came from", "Annotators made this change.", "No pair supports this rule."],
  ["misfire", "Pairs where it misfires", "The pattern matches, but annotators did not make this change."],
  ["clean", "Where it fires in clean text", "Each is a false alarm, unless the text has an error."],
];
const EXCEPTIONS = { not_after: "Not after", not_before: "Not before", not_across: "Not across" };

export function summary({ rule, in_use: inUse }, bundle) {
  const rank =
    rule.confidence >= bundle.threshold
      ? tag("highly ranked", "good")
      : tag("weak: never applied on its own", "doubtful");
  const exceptions = Object.entries(EXCEPTIONS).filter(([name]) => rule[name]?.length);
  return h(
    "section",
    { class: "card stack" },
    h("h1", {}, ruleText(rule, bundle.lang)),
    h(
      "div",
      { class: "row" },
      inUse ? rank : tag(`not in version ${bundle.version}`, "bad"),
      rule.kind && tag(rule.kind),
      rule.proven === false && tag("unproven", "doubtful"),
      hint([rule.rule_id, rule.sources?.join(", ")].filter(Boolean).join(" · ")),
    ),
    exceptions.map(([name, title]) => hint(`${title}: ${rule[name].join(" · ")}`)),
    rule.example_wrong && correction(rule.example_wrong, rule.example_correct, bundle.lang),
    rule.kind &&
      figures([
        ["confidence", fixed(rule.confidence)],
        ["matches corrected this way", `${count(rule.support)} of ${count(rule.matches)}`],
        ["precision, at least", fixed(rule.precision)],
        ["matches in clean text", count(rule.clean_count)],
      ]),
  );
}

export function sightings({ rule, examples }, { lang }) {
  const totals = { support: rule.support, misfire: rule.matches - rule.support, clean: rule.clean_count };
  return SIGHTINGS.map(([kind, title, explanation, none]) => {
    const rows = examples.filter((example) => example.kind === kind);
    const item = (row) => [
      kind === "support" ? correction(row.wrong, row.correct, lang) : sighting(row.wrong, rule.wrong, lang),
      kind === "misfire" && row.correct !== row.wrong && hint(`Corrected to: ${row.correct}`),
      hint(`${row.corpus} · ${row.file}, line ${row.line}`),
    ];
    if (rows.length) return card(title, hint(explanation), lines(rows.map(item)));
    if (totals[kind])
      return card(title, hint(`${count(totals[kind])} in all. No sentences are kept for weak or former rules.`));
    return none && card(title, hint(none));
  });
}

export function perplexities({ scores }) {
  const figure = (title, name) => ({ title, number: true, cell: (row) => fixed(row[name], 1) });
  const columns = [
    { title: "Template", cell: (row) => `${row.left_part}…${row.right_part}` },
    { title: "Sentences", number: true, cell: (row) => count(row.sentences) },
    figure("Perplexity", "perplexity"),
    figure("Gain, left", "fall_left"),
    figure("Gain, right", "fall_right"),
    { title: "Action", cell: (row) => (row.action === "replace" ? row.action : `drop ${row.action}`) },
    { title: "Decided by", cell: (row) => row.decided_by },
  ];
  const explanation = `A gain is how far the mean perplexity sinks without that part. Scorer: ${scores[0]?.scorer}.`;
  return scores.length > 0 && card("Perplexity", hint(explanation), table(columns, scores));
}

export function questions({ questions: rows }, { lang }) {
  const item = ({ title, address, source }) => [
    // A crawled address could be a script's.
    h(
      "p",
      { class: "sentence", lang },
      /^https?:\/\//i.test(address) ? h("a", { href: address, rel: "noreferrer", target: "_blank" }, title) : title,
    ),
    hint(source),
  ];
  return rows.length > 0 && card("Source questions", lines(rows.map(item)));
}

export function versions({ history }) {
  return card(
    "History",
    table(
      [
        { title: "Version", cell: (row) => [`${row.version} `, row.is_current && tag("current")] },
        {
          title: "Support",
          number: true,
          cell: (row) => (row.rule_id ? `${count(row.support)} of ${count(row.matches)}` : "left out"),
        },
        { title: "Confidence", number: true, cell: (row) => fixed(row.confidence) },
      ],
      history,
    ),
  );
}
