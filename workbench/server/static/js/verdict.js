// The form with which a reviewer judges the rule that it shows, by mouse or by keys.
import { button, card, h, hint, lines, put, shortcuts, singleClick } from "./dom.js";
import { familyPicker } from "./family.js";
import { notes } from "./judging.js";
import { labelTag } from "./wording.js";

const LABELS = ["correct", "mostly correct", "mostly wrong", "wrong", "depends on context"];
const VETOES = ["mostly wrong", "wrong"];

const ending = (action) => (event) => ["Enter", "Escape"].includes(event.key) && !event.isComposing && action();

/**
 * It is made once for a screen, so that no answer from the server takes a field away while somebody types in it.
 * `on` has `judged`, `changed`, `renamed` and perhaps `noting` and `noted`, and `offers` for a verdict's notice.
 */
export function verdictForm(judging, on) {
  const field = (label, attributes) => h("input", { "aria-label": label, placeholder: label, ...attributes });
  const name = field("Your name", { maxlength: 100, value: judging.reviewer, onchange: rename, onkeydown: ending(() => name.blur()) });
  const note = field("Note", { placeholder: "A note (N)", maxlength: 5000, oninput: keepNote, onblur: saveNote, onkeydown: ending(finishNote) });
  const unsaved = hint();
  const members = h("div");
  const labels = LABELS.map((label, at) => {
    // A click gives it no focus, or the space bar would label the next rule instead of scrolling.
    const attributes = { class: "label", onmousedown: (event) => event.preventDefault() };
    return button([h("kbd", {}, at + 1), label], singleClick(() => judge(label)), attributes);
  });
  const withdrawal = button("Withdraw your review", withdraw, { class: "quiet" });
  let rule;
  let like;

  const own = () => judging.reviewOf(rule);
  const reviewedFamily = () => like.ticked().filter((each) => judging.reviewOf(each));

  function rename() {
    judging.reviewer = name.value.trim();
    on.renamed();
  }

  function keepNote() {
    notes.put(rule.rule_id, note.value === (own()?.note ?? "") ? undefined : note.value);
    show(rule);
  }

  function saveNote() {
    // The field also loses the focus when the window does, perhaps in mid-word.
    if (!rule || document.activeElement === note) return;
    if (own() && note.value.trim() !== own().note) {
      judging.set([rule, ...like.together], { label: own().label, note: note.value.trim() });
      on.changed();
    }
  }

  /** Only a key leads on to another rule. A click that takes the focus away may be meant for this one. */
  function finishNote() {
    note.blur();
    on.noted?.(rule);
  }

  function judge(label) {
    // Their text counts for this rule, and what is typed next must not go on in them.
    for (const each of [name, note]) each.blur();
    name.setCustomValidity(judging.reviewer ? "" : "Reviews are signed. Enter your name, then choose a label.");
    if (!rule || !name.reportValidity()) return;
    judging.set([rule, ...like.ticked()], { label, note: note.value.trim() }, on.offers?.(rule));
    on.judged();
  }

  function withdraw() {
    judging.set([rule, ...reviewedFamily()], null);
    on.changed();
  }

  /** Without a rule, the keys do nothing. */
  function show(shown) {
    rule = shown;
    if (!rule) return;
    const review = own();
    const family = rule.family.map((each) => ({ ...each, review: judging.reviewOf(each) }));
    const picker = familyPicker(rule, family, review, judging.bundle, like);
    if (picker !== like) put(members, (like = picker).element).hidden = !like.element;
    const typed = notes.value[rule.rule_id];
    const text = typed ?? review?.note ?? "";
    if (note.value !== text) note.value = text;
    put(unsaved, !review ? "A note is saved with your label." : "Enter saves the note.");
    labels.forEach((each, at) => each.setAttribute("aria-pressed", LABELS[at] === review?.label));
    withdrawal.hidden = !review;
  }

  function writeNote() {
    on.noting?.();
    note.focus();
  }

  note.addEventListener("pointerdown", () => on.noting?.());
  const keys = Object.fromEntries(LABELS.map((label, at) => [at + 1, () => judge(label)]));
  shortcuts({ ...keys, n: writeNote, f: () => rule && like.toggle(), u: () => judging.undo() }, judging.signal);
  const advice = hint(
    "“Wrong” and “mostly wrong” stop every engine from making the rule’s edit where it matches. If a rule is only too broad, choose 5.",
  );
  const element = h("section", { class: "card verdict" }, h("h2", {}, "Your review"), name, h("div", { class: "labels" }, labels), note, unsaved, members, advice, withdrawal);
  return { element, show, note, finishNote };
}

/** The others' reviews are the server's, and one's own is the latest that was given here. */
export function reviewList({ reviews, in_use: inUse }, own) {
  const all = [...reviews.filter((review) => !review.own), ...(own ? [own] : [])];
  const item = (review) => [
    h(
      "div",
      { class: "row" },
      labelTag(review.label),
      h("span", { class: "grow" }, review.reviewer),
      hint(review.reviewed.slice(0, 10)),
    ),
    !!review.note && hint(review.note),
  ];
  const vetoed = inUse && all.some((review) => VETOES.includes(review.label));
  const effect = vetoed && hint("This rule is switched off, and no export has it. The next run leaves this rule out.");
  return all.length > 0 && card("Reviews", effect, lines(all.map(item)));
}
