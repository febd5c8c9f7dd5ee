// One rule after another, to be judged from the keyboard.
import { get, latest } from "./api.js";
import { card, count, empty, fixed, h, hint, lines, meter, plural, put, table } from "./dom.js";
import { Filters } from "./filters.js";
import { evidenceColumn, loadEvidence } from "./rule.js";
import { isShortcut, reviewer, reviewList, verdictForm } from "./verdict.js";
import { labelTag, ruleLink } from "./wording.js";

const PAGE = 500;

function tally({ labels, agreement, recent }, bundle) {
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

function progress({ sentences, suggestions, reviewed, rules_for_half: forHalf }) {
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

export async function reviewScreen(root, context) {
  const { bundle, signal } = context;
  const stage = h("div", { class: "stack" });
  const coverage = h("div", { role: "status" }, hint("Finding the rules that matter most…"));
  const filters = new Filters(context, { rank: "high", sort: "impact" }, restart);
  let drawn = new AbortController();
  // The rules shown so far, so that one can go back to a rule that is no longer waiting.
  let seen = [];
  let at = 0;

  const show = latest(async () => {
    const [ids, place] = [seen, at];
    const search = { ...filters.values, review: "pending", reviewer: reviewer() };
    const skipped = ids.filter((entry) => !entry.judged).length;
    const [waiting, reviews] = await Promise.all([
      // A verdict on a family may have settled some of the skipped rules, so the next one can stand earlier.
      get("rules", { ...search, offset: Math.max(skipped + 1 - PAGE, 0), limit: Math.min(skipped + 1, PAGE) }),
      get("reviews", { lang: bundle.lang, reviewer: reviewer(), bundle: bundle.name }),
    ]);
    const next = waiting.rules.find((rule) => !ids.some((entry) => entry.id === rule.rule_id));
    const id = ids[place]?.id ?? next?.rule_id;
    return { found: id && (await loadEvidence(id, bundle)), waiting: waiting.total, reviews };
  }, draw);

  function restart() {
    [seen, at] = [[], 0];
    return show();
  }

  function step(by) {
    at = Math.min(Math.max(at + by, 0), seen.length);
    return show();
  }

  function draw({ found, waiting, reviews }) {
    drawn.abort();
    drawn = new AbortController();
    put(coverage, progress(reviews.coverage));
    const moves = h(
      "div",
      { class: "row" },
      h("span", { class: "hint grow", role: "status" }, found ? `${plural(waiting, "rule")} waiting for you` : ""),
      h("button", { disabled: at === 0, onclick: () => step(-1) }, h("kbd", {}, "←"), " Back"),
      h("button", { disabled: !found, onclick: () => step(1) }, "Skip ", h("kbd", {}, "→")),
    );
    if (!found) {
      put(
        stage,
        moves,
        h("div", { class: "card" }, empty("No more rules here are waiting for you.")),
        tally(reviews, bundle),
      );
      return;
    }
    const entry = (seen[at] ??= { id: found.rule.rule_id });
    const saved = (review) => {
      entry.judged = !!review;
      return step(review ? 1 : 0);
    };
    const form = verdictForm(found, bundle, { signal: AbortSignal.any([signal, drawn.signal]), saved, renamed: restart });
    // Seeing others' labels first would flatter the agreement.
    const side = h("div", { class: "stack side" }, form, !!entry.judged && reviewList(found));
    put(stage, moves, h("div", { class: "beside judging" }, evidenceColumn(found, bundle), side), tally(reviews, bundle));
  }

  document.addEventListener(
    "keydown",
    (event) => {
      const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (by && isShortcut(event)) step(by);
    },
    { signal },
  );
  const bar = filters.bar("rank", "kind", "sort");
  bar.addEventListener("change", (event) => event.target.blur());
  put(root, bar, coverage, stage);
  await show();
}
