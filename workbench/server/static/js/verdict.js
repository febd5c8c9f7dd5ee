// The form with which a reviewer judges one rule, by mouse or by keys.
import { post, remove } from "./api.js";
import { card, h, hint, lines } from "./dom.js";
import { familyPicker } from "./family.js";
import { labelTag } from "./wording.js";

const LABELS = ["correct", "mostly correct", "mostly wrong", "wrong", "depends on context"];

export const reviewer = () => localStorage.getItem("reviewer") ?? "";

/** Whether a key is meant as a shortcut, not for a field or for the browser. */
export const isShortcut = (event) =>
  !(event.target.matches("input:not([type=checkbox]), select") || event.ctrlKey || event.metaKey || event.altKey || event.repeat);

export function verdictForm({ rule, reviews, family }, bundle, { signal, saved, renamed }) {
  const own = reviews.find((review) => review.reviewer === reviewer());
  const path = `rules/${rule.rule_id}/reviews`;
  const like = familyPicker(family, own, bundle);
  const leave = (event) => ["Enter", "Escape"].includes(event.key) && !event.isComposing && event.target.blur();
  const rename = () => {
    localStorage.setItem("reviewer", name.value.trim());
    if (own || reviews.some((review) => review.reviewer === reviewer())) renamed();
  };
  const name = h("input", {
    "aria-label": "Your name",
    placeholder: "Your name",
    maxlength: 100,
    value: reviewer(),
    onkeydown: leave,
    onchange: rename,
  });
  const note = h("input", {
    "aria-label": "Note",
    placeholder: "A note, saved with the label (N)",
    maxlength: 5000,
    value: own?.note,
    onkeydown: leave,
  });
  let busy = false;

  async function send(request) {
    if (busy) return;
    busy = true;
    try {
      await saved(await request());
    } finally {
      busy = false;
    }
  }

  function judge(label) {
    name.setCustomValidity(name.value.trim() ? "" : "Reviews are signed. Enter your name, then choose a label.");
    const verdict = { reviewer: name.value, label, note: note.value, family: like.ticked().map((each) => each.rule_id) };
    if (name.reportValidity()) send(() => post(path, verdict));
  }

  function withdraw() {
    const reviewed = like.ticked().flatMap((each) => (each.review ? [each.rule_id] : []));
    return send(() => remove(path, { reviewer: own.reviewer, family: reviewed.join(" ") }));
  }

  document.addEventListener(
    "keydown",
    (event) => {
      const label = LABELS[Number(event.key) - 1];
      const action = label ? () => judge(label) : { n: () => note.focus(), f: like.toggle }[event.key.toLowerCase()];
      if (!action || !isShortcut(event)) return;
      event.preventDefault();
      action();
    },
    { signal },
  );

  const button = (label, at) =>
    h(
      "button",
      { class: "label", "aria-pressed": String(own?.label === label), onclick: () => judge(label) },
      h("kbd", {}, at + 1),
      label,
    );
  return h(
    "section",
    { class: "card verdict" },
    h("h2", {}, "Your review"),
    name,
    note,
    like.element,
    LABELS.map(button),
    hint(
      "“Wrong” and “mostly wrong” keep the rule out of later bundles, and stop every engine from making its edit where it matches. If a rule is only too broad, choose 5.",
    ),
    own && h("button", { class: "quiet", onclick: withdraw }, "Withdraw your review"),
  );
}

export function reviewList({ reviews, in_use: inUse }) {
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
  const pending = inUse && reviews.some((review) => review.vetoes) && hint("The next run leaves this rule out.");
  return reviews.length > 0 && card("Reviews", pending, lines(reviews.map(item)));
}
