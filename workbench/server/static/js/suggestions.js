// The editor's list of suggestions.
import { button, count, fixed, h, hint, patch, plural, put, singleClick, tag } from "./dom.js";
import { marked } from "./sheet.js";
import { silencers } from "./silenced.js";
import { arrow, ruleAddress } from "./wording.js";

/** Entries at a time. A long text has thousands, and drawing them all would hold up typing. */
const PAGE = 50;
/** Characters on each side, which fill two lines of the list. */
const CONTEXT = 32;

/** The marked words, and the whole words on each side of them within the paragraph. */
function contextOf(suggestion, text) {
  const [start, end] = marked(suggestion);
  const before = text.slice(Math.max(start - CONTEXT - 1, 0), start).split("\n").at(-1);
  const [after] = text.slice(end, end + CONTEXT + 1).split("\n");
  return [
    before.length > CONTEXT ? before.replace(/^(?:\S{0,15}\s|.)/u, "…") : before,
    text.slice(start, end),
    after.length > CONTEXT ? after.replace(/(?:\s\S{0,15}|.)$/u, "…") : after,
  ];
}

function entry(suggestion, [before, word, after], bundle, { accept, dismiss, silence, visit }) {
  const written = suggestion.replacement.trim();
  const change = word.trim()
    ? [h("del", {}, word), arrow(), written ? h("ins", {}, written) : h("i", { class: "edge" }, "nothing")]
    : [h("i", { class: "edge" }, "add "), h("ins", {}, written || "a space")];
  const action = (title, act, attributes) => button(title, singleClick(() => act(suggestion)), attributes);
  return h(
    "li",
    { onclick: singleClick(({ target }) => target.closest("a, button") || visit(suggestion)) },
    h(
      "div",
      { class: "row" },
      h("span", { class: "rule grow", lang: bundle.lang }, change),
      suggestion.weak && tag("candidate", "doubtful"),
      action("Accept", accept, { class: "primary" }),
      action("Dismiss", dismiss),
    ),
    action([before, h("u", {}, word || " "), after], visit, { class: "context", lang: bundle.lang, title: "Show in the text" }),
    hint(
      `${suggestion.message} Confidence ${fixed(suggestion.confidence)}. `,
      suggestion.rule_id && h("a", { href: ruleAddress(suggestion.rule_id, bundle) }, "See the evidence"),
    ),
    h(
      "div",
      { class: "row" },
      silencers(suggestion).map((each) => action(each.action, () => silence(each), { class: "quiet" })),
    ),
  );
}

/** Writing the same text again would have the list laid out again at every keystroke. */
const label = (element, text) => (element.textContent === text ? element : put(element, text));

/** An entry is drawn again only when it changes, so that an answer from the server takes no button from the pointer. */
export class SuggestionList {
  /** Whether it scrolls along with the cursor. It does not while the writer is working in the list. */
  following = true;
  #first = 0;
  #drawn;

  /** `tool` stands beside the title, where it stays in reach in a long text. */
  constructor(bundle, actions, tool) {
    Object.assign(this, { bundle, actions });
    this.title = h("h2", { class: "grow" });
    this.earlier = button("", singleClick(() => this.#turn(-PAGE)), { class: "quiet" });
    this.later = button("", singleClick(() => this.#turn(PAGE)), { class: "quiet" });
    [this.above, this.entries, this.below] = [h("div", { class: "remarks" }), h("ul"), h("div", { class: "remarks" })];
    this.scroller = h("div", { class: "entries", tabindex: 0 }, this.earlier, this.entries, this.later, this.below);
    const head = [h("div", { class: "row" }, this.title, tool), this.above];
    this.element = h("aside", { class: "card suggestions", "aria-label": "Suggestions" }, head, this.scroller);
    for (const type of ["pointerdown", "wheel", "focusin"]) {
      this.element.addEventListener(type, () => (this.following = false), { passive: true });
    }
  }

  #turn(by) {
    this.#first = Math.max(this.#first + by, 0);
    this.draw(...this.#drawn);
    this.scroller.scrollTop = by > 0 ? 0 : this.scroller.scrollHeight;
    this.scroller.focus({ preventScroll: true });
  }

  /** What stands above and below the entries. Each is its text, or its text, a button's title and its action. */
  notes(above, below) {
    const note = ([text, title, act]) =>
      h(
        "div",
        { class: "row" },
        h("span", { class: "grow" }, text),
        title && button(title, singleClick(act), { class: "quiet", "aria-label": `${title}: ${text}` }),
      );
    for (const [place, notes] of [[this.above, above], [this.below, below]]) {
      patch(place, notes.filter(Boolean), ([text]) => text, note);
    }
  }

  draw(shown, active, text) {
    this.#drawn = [shown, active, text];
    const at = shown.indexOf(active);
    if (this.following && (at < this.#first || at >= this.#first + PAGE)) this.#first = Math.max(at - (at % PAGE), 0);
    if (this.#first >= shown.length) this.#first = Math.max(shown.length - PAGE, 0);
    const page = shown.slice(this.#first, this.#first + PAGE).map((each) => [each, contextOf(each, text)]);
    const key = ([each, context]) => `${each.id} ${context}`;
    patch(this.entries, page, key, (item) => entry(...item, this.bundle, this.actions));
    [...this.entries.children].forEach((item, index) => item.classList.toggle("active", this.#first + index === at));

    const [earlier, later] = [this.#first, shown.length - this.#first - page.length];
    label(this.title, shown.length ? plural(shown.length, "suggestion") : "Suggestions");
    label(this.earlier, `${count(earlier)} earlier in the text`).hidden = !earlier;
    label(this.later, `${count(later)} later in the text`).hidden = !later;
    if (this.following && active) this.#scrollTo(this.entries.children[at - this.#first]);
  }

  /** `scrollIntoView` would scroll the page too. */
  #scrollTo({ offsetTop: top, offsetHeight: height }) {
    const { scrollTop, clientHeight } = this.scroller;
    this.scroller.scrollTop = Math.min(top, Math.max(scrollTop, top + height - clientHeight));
  }
}
