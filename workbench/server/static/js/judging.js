// One reviewer's verdicts. Each names its rule, shows at once, is sent in its turn, and can be taken back.
import { button, h, plural, singleClick } from "./dom.js";
import { Kept } from "./kept.js";
import { announce } from "./notice.js";
import { submit } from "./outbox.js";
import { labelTag, ruleText } from "./wording.js";

/** Notes that have been typed and not yet saved with a label, by the rule's id. */
export const notes = new Kept("notes", {});

/** A rule here has `rule_id`, `wrong`, `correct`, and the reviewer's own `review` as the server last gave it. */
export class Judging {
  #given = new Map();
  #steps = [];
  #name = localStorage.getItem("reviewer") ?? "";

  /** `answered` is called when the server has taken or refused a change, and `undone` with the rule. */
  constructor({ bundle, signal }, { answered, undone }) {
    Object.assign(this, { bundle, signal, answered, undone });
  }

  get reviewer() {
    return this.#name;
  }

  set reviewer(name) {
    localStorage.setItem("reviewer", (this.#name = name));
    [this.#given, this.#steps] = [new Map(), []];
    announce();
  }

  reviewOf(rule) {
    return this.#given.has(rule.rule_id) ? this.#given.get(rule.rule_id) : rule.review;
  }

  /** Give one review to a rule and those of its family that follow it in `rules`. Null withdraws theirs. */
  set(rules, verdict, ...actions) {
    const review = verdict && { ...verdict, reviewer: this.#name, reviewed: new Date().toISOString() };
    const step = { rules, before: rules.map((rule) => this.reviewOf(rule)), typed: notes.value[rules[0].rule_id] };
    this.#steps.push(step);
    notes.put(rules[0].rule_id, undefined);
    const after = rules.map(() => review);
    this.#send(step, after, "Saved", actions);
  }

  undo() {
    const step = this.#steps.pop();
    if (!step) return;
    const [rule] = step.rules;
    const before = step.rules.map((each) => this.reviewOf(each));
    if (!step.before[0] && step.typed) notes.put(rule.rule_id, step.typed);
    this.#send({ rules: step.rules, before }, step.before, "Undone", []);
    this.undone(rule);
  }

  async #send(step, reviews, done, actions) {
    const [given, [rule, ...family], [review]] = [this.#given, step.rules, reviews];
    // A note that was left alone is not sent, so it cannot wipe out one that was written in another tab.
    const note = (at) => (reviews[at]?.note === (step.before[at]?.note ?? "") ? undefined : reviews[at]?.note);
    const changes = step.rules.map((each, at) => ({ rule_id: each.rule_id, label: reviews[at]?.label, note: note(at) }));
    step.rules.forEach((each, at) => given.set(each.rule_id, reviews[at]));

    const state = h("strong", {}, "Saving…");
    const what = [ruleText(rule, this.bundle.lang), family.length > 0 && ` and ${plural(family.length, "like rule")}`];
    const verdict = review ? [labelTag(review.label), !!review.note && h("q", {}, review.note)] : "has no review of yours.";
    const undo = button([h("kbd", {}, "U"), " Undo"], singleClick(() => this.undo()), { class: "quiet" });
    if (!this.signal.aborted) announce([state, " ", what, " ", verdict], actions, this.#steps.length > 0 && undo);

    const about = `your review of “${rule.wrong} → ${rule.correct}”`;
    const taken = await submit("reviews", { reviewer: this.#name, changes }, about);
    state.textContent = taken ? `${done}:` : "Not saved:";
    if (!taken) {
      step.rules.forEach((each, at) => given.set(each.rule_id, step.before[at]));
      if (step.typed) notes.put(rule.rule_id, step.typed);
    }
    if (!this.signal.aborted) this.answered();
  }
}
