// One rule after another, to be judged from the keyboard. A key acts at once, on the rule that the last key led to.
import { get, latest, refreshing } from "./api.js";
import { button, empty, h, hint, plural, put, shortcuts, singleClick } from "./dom.js";
import { outline } from "./evidence.js";
import { Filters } from "./filters.js";
import { Judging, notes } from "./judging.js";
import { announce } from "./notice.js";
import { Queue } from "./queue.js";
import { evidenceCards, loadEvidence } from "./rule.js";
import { progress, tally } from "./tally.js";
import { reviewList, verdictForm } from "./verdict.js";
import { ruleText } from "./wording.js";

/** A note begun so soon after a label is about the labelled rule. A guess at the least time to read the next one. */
const AFTERTHOUGHT_MILLISECONDS = 2000;

export async function reviewScreen(root, context) {
  const { bundle, signal } = context;
  const filters = new Filters(context, { rank: "high", sort: "impact" }, restart);
  const judging = new Judging(context, { answered, undone: (rule) => queue.goTo(rule) && moved() });
  const form = verdictForm(judging, { judged, changed: draw, renamed, noting, noted, offers });
  const [evidence, reviews, totals] = ["stack", "contents", "contents"].map((style) => h("div", { class: style }));
  const coverage = h("div", { role: "status" }, hint("Finding the rules that matter most…"));
  const waiting = h("span", { class: "hint grow", role: "status" });
  const back = button([h("kbd", {}, "←"), " Back"], () => step(-1));
  const skip = button(["Skip ", h("kbd", {}, "→")], () => step(1));
  const moves = h("div", { class: "row moves" }, waiting, back, skip);
  const stage = h("div", { class: "beside judging" }, evidence, h("div", { class: "stack side" }, form.element, reviews));
  const idle = h("div", { class: "card" });
  let queue;
  /** The rule on screen, its evidence once that has come, and the request for the next one's. */
  let shown = {};
  let early = {};
  /** The rule that was labelled last, and when, until the reviewer moves. */
  let labelled;
  /** The rule to go on with after a note on an earlier one. */
  let resume;

  const fill = refreshing(async () => {
    await queue.fill();
    draw();
  });
  const sumUp = refreshing(async () => {
    const found = await get("reviews", { lang: bundle.lang, reviewer: judging.reviewer, bundle: bundle.name });
    put(coverage, progress(found.coverage));
    put(totals, tally(found, bundle));
  });
  const fetchEvidence = latest(
    async (id) => ({ id, found: await ((early.id === id && (await early.found)) || loadEvidence(id, judging)) }),
    ({ id, found }) => {
      if (id !== shown.rule?.rule_id) return;
      Object.assign(shown.rule, found.subject);
      if (!shown.found) put(evidence, evidenceCards(found, bundle));
      shown.found = found;
      const next = queue.next?.rule_id;
      early = { id: next, found: next && loadEvidence(next, judging).catch(() => null) };
      draw();
    },
  );

  function draw() {
    if (signal.aborted) return;
    const rule = queue.current;
    if (rule !== shown.rule) {
      shown = { rule };
      put(evidence, rule && outline(rule, bundle));
      if (rule) fetchEvidence(rule.rule_id);
      // Whoever had scrolled down to the sentences must see which rule the next key is for.
      if (moves.getBoundingClientRect().top < 0) moves.scrollIntoView();
    }
    form.show(rule);
    // Seeing others' labels first would flatter the agreement.
    put(reviews, shown.found && judging.reviewOf(rule) && reviewList(shown.found, judging.reviewOf(rule)));
    put(waiting, queue.loaded && `${plural(queue.waiting, "rule")} waiting for you`);
    put(idle, empty(queue.exhausted ? "No more rules here are waiting for you." : "Fetching the next rules…"));
    [stage.hidden, idle.hidden, back.disabled, skip.disabled] = [!rule, !!rule, queue.atStart, !rule];
  }

  function restart() {
    queue = new Queue({ ...filters.values }, judging);
    moved();
  }

  function moved() {
    labelled = resume = null;
    draw();
    fill();
  }

  function step(by) {
    queue.step(by);
    moved();
  }

  function judged() {
    const { rule } = shown;
    step(1);
    labelled = { rule, time: Date.now() };
  }

  function answered() {
    draw();
    sumUp();
  }

  function renamed() {
    queue.forgetOthers();
    early = {};
    if (shown.rule) fetchEvidence(shown.rule.rule_id);
    moved();
    sumUp();
  }

  /** Show a rule again for as long as its note takes. */
  function annotate(rule) {
    const from = shown.rule;
    if (!queue.goTo(rule)) return;
    moved();
    resume = () => (from ? queue.goTo(from) : queue.step(Infinity));
    form.note.focus();
  }

  function noting() {
    if (labelled && Date.now() - labelled.time < AFTERTHOUGHT_MILLISECONDS) annotate(labelled.rule);
  }

  function noted(rule) {
    const [text, earlier] = [notes.value[rule.rule_id], labelled?.rule];
    if (resume) {
      resume();
      moved();
    } else if (text && earlier) {
      const move = () => moveNote(rule, earlier);
      const offer = button(["Move it to ", ruleText(earlier, bundle.lang)], singleClick(move), { class: "quiet" });
      announce(["The note waits for your label of ", ruleText(rule, bundle.lang)], offer);
    }
  }

  function moveNote(from, to) {
    const text = [judging.reviewOf(to)?.note, notes.value[from.rule_id]].filter(Boolean).join(" ");
    notes.put(to.rule_id, text.slice(0, form.note.maxLength));
    notes.put(from.rule_id, undefined);
    annotate(to);
    form.finishNote();
  }

  function offers(rule) {
    return button("Add a note", singleClick(() => annotate(rule)), { class: "quiet" });
  }

  shortcuts({ arrowleft: () => step(-1), arrowright: () => step(1) }, signal);
  const bar = filters.bar("rank", "kind", "sort");
  bar.addEventListener("change", (event) => event.target.blur());
  put(root, bar, coverage, moves, stage, idle, totals);
  restart();
  await sumUp();
}
