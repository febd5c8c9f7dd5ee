// A plain text area with marks behind it and suggestions above it. Marking never touches the text area itself,
// so input methods, the selection and undo all stay the browser's own. Offsets are in UTF-16 units.
import { classes, h, patch, singleClick } from "./dom.js";
import { editBetween, inverse, joined, moved } from "./edits.js";

/** Each holds the whole text twice. Older ones are still undone, but the cursor then goes to the change. */
const MOST_STEPS = 100;

/** The space that goes with a deleted word is not marked. */
export function marked({ start, end, old }) {
  const first = old.trim() ? end - old.trimStart().length : start;
  return [first, first + (old.trim() || old).length];
}

/** The text in lines, so that a keystroke draws only one again. A line break inside a suggestion ends none. */
function linesOf(text, suggestions) {
  const lines = [];
  for (let start = 0, next = 0; start < text.length; ) {
    const marks = [];
    let end = text.indexOf("\n", start) + 1;
    for (; suggestions[next]?.start < end; next++) {
      marks.push([...marked(suggestions[next]).map((at) => at - start), suggestions[next].weak]);
      if (suggestions[next].end >= end) end = text.indexOf("\n", suggestions[next].end) + 1;
    }
    lines.push({ text: text.slice(start, end), marks });
    start = end;
  }
  return lines;
}

function line({ text, marks }) {
  const pieces = marks.map(([start, end, weak], at) => [
    text.slice(marks[at - 1]?.[1] ?? 0, start),
    h("mark", { class: weak && "weak" }, start < end && text.slice(start, end)),
  ]);
  return h("div", {}, pieces, text.slice(marks.at(-1)?.[1] ?? 0));
}

/** In place of the selection, as one step of the browser's undo. */
function insert(text) {
  // Chromium lays everything out again for each line of `insertText`. HTML has no NUL, and a browser may refuse it here.
  const inserted = text && !text.includes("\0") && document.execCommand("insertHTML", false, h("div", {}, text).innerHTML);
  if (!inserted) document.execCommand(text ? "insertText" : "delete", false, text);
}

export class Sheet {
  #suggestions = [];
  #active;
  #steps = [];
  #selection;
  #replacing = false;

  /** `changed` is called with the edits, however they were made. */
  constructor({ text, lang, signal, accept, changed }) {
    Object.assign(this, { text, accept, changed });
    this.input = h("textarea", {
      "aria-label": "Your text",
      placeholder: "Write or paste your text here.",
      spellcheck: "false",
      onbeforeinput: () => (this.#selection = this.selection),
      oninput: (event) => this.#replacing || this.#typed(event),
    });
    this.input.value = text;
    this.mirror = h("div", { class: "mirror", "aria-hidden": "true" });
    this.marks = this.mirror.getElementsByTagName("mark");
    this.chips = h("div", { class: "chips" });
    this.element = h("div", { class: "sheet", lang }, this.mirror, this.input, this.chips);
    for (const type of ["scroll", "resize"]) addEventListener(type, () => this.#placeChips(), { signal });
  }

  get selection() {
    return [this.input.selectionStart, this.input.selectionEnd];
  }

  select(start, end = start) {
    this.input.focus({ preventScroll: true });
    this.input.setSelectionRange(start, end);
  }

  draw(suggestions, active) {
    // The last line break gives a final empty line its height.
    patch(this.mirror, linesOf(`${this.text}\n`, suggestions), ({ text, marks }) => text + marks, line);
    this.mirror.querySelector(".active")?.classList.remove("active");
    this.marks[suggestions.indexOf(active)]?.classList.add("active");
    [this.#suggestions, this.#active] = [suggestions, active];
    this.input.scrollTop = 0;
    this.#placeChips();
  }

  /** Scroll to a suggestion's mark, unless it can be seen. */
  reveal(suggestion) {
    const mark = this.marks[this.#suggestions.indexOf(suggestion)];
    const { left, top, bottom } = mark.getClientRects()[0];
    const seen = [top, bottom].every((y) => this.element.contains(document.elementFromPoint(left, y)));
    if (!seen) mark.scrollIntoView({ block: "center" });
  }

  #chip(suggestion) {
    const written = suggestion.replacement.trim();
    const attributes = {
      class: classes("chip", suggestion.weak && "weak", !written && "action"),
      title: suggestion.message,
      tabindex: -1,
      // Taking the focus would end an input method's composition.
      onmousedown: (event) => event.preventDefault(),
      onclick: singleClick(() => this.accept(suggestion)),
    };
    return h("button", attributes, written || (suggestion.replacement ? "space" : "remove"));
  }

  /** How many marks lie above a height in the window. */
  #above(y) {
    let [low, high] = [0, this.marks.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.marks[middle].getBoundingClientRect().top < y) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Only the marks in and near the window have one: a long text has thousands. */
  #placeChips() {
    const first = this.#above(-innerHeight / 2);
    const near = this.#suggestions.slice(first, this.#above(1.5 * innerHeight));
    patch(this.chips, near, (each) => each, this.#chip.bind(this));
    const frame = this.mirror.getBoundingClientRect();
    const chips = [...this.chips.children];
    let previous = { top: -Infinity, right: 0 };
    const places = chips.map((chip, at) => {
      const boxes = [...this.marks[first + at].getClientRects()];
      const box = boxes.reduce((a, b) => (b.width > a.width ? b : a), boxes[0]);
      if (!box) return previous;
      const top = box.top - frame.top - chip.offsetHeight - 2;
      const centred = box.left - frame.left + (box.width - chip.offsetWidth) / 2;
      const least = Math.abs(top - previous.top) < 10 ? previous.right + 3 : 4;
      const left = Math.max(Math.min(centred, frame.width - chip.offsetWidth - 4), least);
      return (previous = { top, left, right: left + chip.offsetWidth });
    });
    places.forEach(({ top, left }, at) => {
      Object.assign(chips[at].style, { top: `${top}px`, left: `${left}px` });
      chips[at].classList.toggle("active", near[at] === this.#active);
    });
  }

  /** Make the edits as one change that undo takes back. The cursor stays with the words that it was at. */
  replace(edits) {
    const [before, selection] = [this.text, this.selection];
    const { start, end, replacement } = joined(edits, before);
    this.select(start, end);
    this.#replacing = true;
    insert(replacement);
    this.#replacing = false;
    const made = edits.map(({ start, end, replacement }) => ({ start, end, replacement }));
    this.#steps = [{ before, after: this.input.value, edits: made }, ...this.#steps].slice(0, MOST_STEPS);
    this.#settle(made, selection);
  }

  undo() {
    this.#selection = this.selection;
    this.input.focus({ preventScroll: true });
    document.execCommand("undo");
  }

  /** The edits, if the text has become what it was before or after a `replace`. */
  #retraced(text) {
    for (const { before, after, edits } of this.#steps) {
      if (after === this.text && before === text) return inverse(edits, before);
      if (before === this.text && after === text) return edits;
    }
  }

  #typed({ inputType }) {
    const { value, selectionEnd } = this.input;
    const history = inputType?.startsWith("history");
    const edits = history && this.#retraced(value);
    // The browser selects what an undo brings back, and the next key would delete it.
    if (history) this.select(selectionEnd);
    if (edits) this.#settle(edits, this.#selection ?? this.selection);
    else this.#settle([editBetween(this.text, value, selectionEnd)]);
  }

  #settle(edits, selection) {
    if (selection) {
      const [start, end] = selection.map((at) => moved(at, edits));
      // Words that were selected and have been replaced are selected no longer.
      this.select(edits.some((edit) => edit.start < selection[1] && selection[0] < edit.end) ? end : start, end);
    }
    this.text = this.input.value;
    this.changed(edits);
  }
}
