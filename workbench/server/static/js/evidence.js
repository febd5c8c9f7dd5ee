// The parts of a rule's page.
import { card, count, fixed, h, hint, lines, plural, table, tag } from "./dom.js";
import { correction, ruleText, occurrence } from "./wording.js";

const LISTED_SOURCES = 3;
const sentence = (phrase) => `${phrase[0].toUpperCase()}${phrase.slice(1)}.`;
const times = (number) => (number === 1 ? "once" : `${count(number)} times`);

function record({ rule, words }) {
  if (words?.origin === "house") return "It is a house rule from the recipe, and needs no support.";
  const { support, matches } = rule;
  if (words?.origin === "derived") return "It has no support of its own. It is the capitalised form of a rule that has.";
  if (words?.origin === "generated") return "It has no support of its own. It was generated from the slips that the pairs show in other words.";
  if (support) {
    const where = support === matches ? (matches > 1 ? `all ${count(matches)}` : "the one") : `${count(support)} of the ${count(matches)}`;
    const share = support < matches ? `: ${Math.min(Math.round((100 * support) / matches), 99)}%` : "";
    return `${words?.annotators ?? "Annotators"} made this change in ${where} place${matches > 1 ? "s" : ""} where the rule matches${share}.`;
  }
  if (words?.clean_support) return `No pair shows it. Edited text has the corrected form ${times(words.clean_support)}.`;
  return `No pair shows it. It is ${rule.proven ? "a known" : "reported as a"} faulty pattern.`;
}

function misfires({ rule, examples }, lang) {
  const missed = rule.matches - rule.support;
  const counts = [
    missed > 0 && `In ${plural(missed, "place")} annotators did something else, or nothing.`,
    rule.clean_count > 0 && `It fires ${times(rule.clean_count)} in clean text.`,
  ].filter(Boolean);
  const seen = ["clean", "misfire"].map((kind) => examples.find((row) => row.kind === kind)).find(Boolean);
  return [
    h("p", {}, counts.join(" ") || "Nowhere in the pairs or the clean text."),
    seen && occurrence(seen.wrong, rule.wrong, lang),
  ];
}

function verdict({ judged, improved }) {
  const share = Math.round((100 * improved) / judged);
  return `In text that nobody corrected, the model finds ${count(improved)} of ${plural(judged, "change")} an improvement: ${share}%.`;
}

/** What is known of a rule before its evidence has come. */
export const outline = (rule, bundle) =>
  h(
    "section",
    { class: "card stack summary" },
    h("h1", {}, rule.change),
    hint("Fetching its evidence…"),
    h("div", { class: "row notation" }, ruleText(rule, bundle.lang), hint(rule.rule_id)),
  );

export function summary(found, bundle) {
  const { rule, words, in_use: inUse } = found;
  const rank = rule.confidence >= bundle.threshold ? tag("live", "good") : tag("candidate: never applied alone", "doubtful");
  const example = words?.example ?? (rule.example_wrong && { wrong: rule.example_wrong, correct: rule.example_correct });
  const parts = [
    example && [words?.example ? "For example" : "A made-up example", correction(example.wrong, example.correct, bundle.lang)],
    inUse && words?.why_not_live && ["Why it is not live", h("p", {}, sentence(words.why_not_live))],
    rule.kind && ["How often it was right", h("p", {}, record(found))],
    rule.kind && ["Where it misfires", misfires(found, bundle.lang)],
    rule.judged > 0 && ["The tagger’s verdict", h("p", {}, verdict(rule))],
    words?.exceptions && ["Exceptions", h("p", {}, words.exceptions)],
  ];
  return h(
    "section",
    { class: "card stack summary" },
    h("h1", {}, words?.change ?? ruleText(rule, bundle.lang)),
    h(
      "dl",
      { class: "account" },
      parts.filter(Boolean).map(([title, body]) => [h("dt", {}, title), h("dd", {}, body)]),
    ),
    h(
      "div",
      { class: "row notation" },
      ruleText(rule, bundle.lang),
      inUse ? rank : tag(`not in version ${bundle.version}`, "bad"),
      rule.proven === false && tag("unproven", "doubtful"),
      hint(
        [
          rule.kind && `confidence ${fixed(rule.confidence)}`,
          rule.kind && `precision at least ${fixed(rule.precision)}`,
          words?.origin && `origin: ${words.origin}`,
          rule.rule_id,
          rule.sources?.length > LISTED_SOURCES ? false : rule.sources?.join(", "),
        ]
          .filter(Boolean)
          .join(" · "),
      ),
      rule.sources?.length > LISTED_SOURCES &&
        h("details", { class: "hint" }, h("summary", {}, plural(rule.sources.length, "source")), rule.sources.join(", ")),
    ),
  );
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
