// What the reviews add up to.
import { card, count, fixed, h, hint, lines, meter, plural, table } from "./dom.js";
import { labelTag, ruleLink } from "./wording.js";

export function tally({ labels, agreement, recent }, bundle) {
  const most = Math.max(...labels.map((row) => row.count), 1);
  const pairs = [
    { title: "Reviewers", cell: (pair) => `${pair.first}, ${pair.second}` },
    { title: "Alike", number: true, cell: (pair) => `${count(pair.same)} of ${count(pair.rules)}` },
    { title: "Cohen’s κ", number: true, cell: (pair) => fixed(pair.kappa) },
  ];
  const counts = [
    { title: "Label", cell: (row) => labelTag(row.label) },
    { title: "Reviews", number: true, cell: (row) => [count(row.count), meter(row.count / most, "long")] },
  ];
  const item = (review) => h("div", { class: "row" }, ruleLink(review, bundle), labelTag(review.label));
  return h(
    "div",
    { class: "thirds" },
    card("All reviews", table(counts, labels), h("a", { href: "api/reviews.csv" }, "Download as CSV")),
    card(
      "Agreement",
      agreement.length
        ? table(pairs, agreement)
        : hint("Cohen’s kappa appears once two people have reviewed the same rules."),
    ),
    card("Your latest", recent.length ? lines(recent.map(item)) : hint("None yet.")),
  );
}

export function progress({ sentences, suggestions, reviewed, rules_for_half: forHalf }) {
  if (!suggestions) return false;
  const share = reviewed / suggestions;
  return h(
    "p",
    { class: "coverage" },
    h("strong", {}, `Reviewed rules make ${fixed(100 * share, share && share < 0.1 ? 1 : 0)}% of all suggestions`),
    meter(share, "long"),
    h(
      "span",
      { class: "hint" },
      ` ${count(reviewed)} of the ${count(suggestions)} that live rules make on ${plural(sentences, "sentence")} of the pairs. `,
      `Half of them come from ${plural(forHalf, "rule")}.`,
    ),
  );
}
