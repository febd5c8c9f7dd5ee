// One rule's page.
import { get, latest } from "./api.js";
import { h, put } from "./dom.js";
import { perplexities, questions, summary, versions } from "./evidence.js";
import { Judging } from "./judging.js";
import { occurrences } from "./occurrences.js";
import { reviewList, verdictForm } from "./verdict.js";

export const loadEvidence = (id, { bundle, reviewer }) =>
  get(`rules/${encodeURIComponent(id)}`, { bundle: bundle.name, reviewer });

export const evidenceCards = (found, bundle) => [
  summary(found, bundle),
  perplexities(found),
  questions(found, bundle),
  occurrences(found, bundle),
];

export async function ruleScreen(root, context) {
  const { bundle, id } = context;
  const judging = new Judging(context, { answered: draw, undone: draw });
  const form = verdictForm(judging, { judged: draw, changed: draw, renamed: () => load() });
  const reviews = h("div", { class: "contents" });
  let found;

  function draw() {
    form.show(found.subject);
    put(reviews, reviewList(found, judging.reviewOf(found.subject)));
  }

  const load = latest(
    () => loadEvidence(id, judging),
    (answer) => {
      found = answer;
      draw();
    },
  );
  await load();
  const side = h("div", { class: "stack" }, form.element, reviews, versions(found));
  put(root, h("div", { class: "beside judging" }, h("div", { class: "stack" }, evidenceCards(found, bundle)), side));
}
