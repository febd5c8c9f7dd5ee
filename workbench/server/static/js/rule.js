// One rule's page.
import { get } from "./api.js";
import { h, put } from "./dom.js";
import { perplexities, questions, sightings, summary, versions } from "./evidence.js";
import { reviewer, reviewList, verdictForm } from "./verdict.js";

export async function loadEvidence(id, bundle) {
  const path = `rules/${encodeURIComponent(id)}`;
  const [found, family] = await Promise.all([
    get(path, { bundle: bundle.name }),
    get(`${path}/family`, { bundle: bundle.name, reviewer: reviewer() }),
  ]);
  return { ...found, family };
}

export const evidenceColumn = (found, bundle) =>
  h(
    "div",
    { class: "stack" },
    summary(found, bundle),
    perplexities(found),
    questions(found, bundle),
    sightings(found, bundle),
  );

export async function ruleScreen(root, { bundle, id, signal }) {
  let drawn = new AbortController();

  async function draw() {
    const found = await loadEvidence(id, bundle);
    drawn.abort();
    drawn = new AbortController();
    const form = verdictForm(found, bundle, { signal: AbortSignal.any([signal, drawn.signal]), saved: draw, renamed: draw });
    put(
      root,
      h(
        "div",
        { class: "beside judging" },
        evidenceColumn(found, bundle),
        h("div", { class: "stack" }, form, reviewList(found), versions(found)),
      ),
    );
  }
  await draw();
}
