// A plain text area with marks behind it and suggestions above it. Marking never touches the text area itself,
// so input methods, the selection and undo all stay the browser's own. Offsets are in UTF-16 units.
import { classes, h, put } from "./dom.js";

export class Sheet {
  constructor({ text, lang, accept }) {
    this.input = h("textarea", {
      "aria-label": "Your text",
      placeholder: "Write or paste your text here.",
      spellcheck: "false",
    });
    this.input.value = text;
    this.mirror = h("div", { class: "mirror", "aria-hidden": "true" });
    this.chips = h("div", { class: "chips" });
    this.element = h("div", { class: "sheet", lang }, this.mirror, this.input, this.chips);
    this.accept = accept;
    this.marks = [];
    new ResizeObserver(() => this.placeChips()).observe(this.mirror);
  }

  draw(suggestions) {
    const text = this.input.value;
    const pieces = [];
    let at = 0;
    this.marks = suggestions.map(({ start: first, end: last, weak }) => {
      // The space that goes with a deleted word is not marked.
      const old = text.slice(first, last);
      const start = old.trim() ? last - old.trimStart().length : first;
      const end = start + (old.trim() || old).length;
      const mark = h("mark", { class: weak && "weak" }, start < end && text.slice(start, end));
      pieces.push(text.slice(at, start), mark);
      at = end;
      return mark;
    });
    // The last line break gives a final empty line its height.
    put(this.mirror, pieces, `${text.slice(at)}\n`);
    put(
      this.chips,
      suggestions.map((suggestion) => this.chip(suggestion)),
    );
    this.input.scrollTop = 0;
    this.placeChips();
  }

  chip(suggestion) {
    const written = suggestion.replacement.trim();
    const attributes = {
      class: classes("chip", suggestion.weak && "weak", !written && "action"),
      title: suggestion.message,
      tabindex: -1,
      // Taking the focus would end an input method's composition.
      onmousedown: (event) => event.preventDefault(),
      onclick: () => this.accept(suggestion),
    };
    return h("button", attributes, written || (suggestion.replacement ? "space" : "remove"));
  }

  placeChips() {
    const frame = this.mirror.getBoundingClientRect();
    const chips = [...this.chips.children];
    let previous = { top: -Infinity, right: 0 };
    const places = chips.map((chip, at) => {
      const box = [...this.marks[at].getClientRects()].reduce(
        (a, b) => (b.width > a.width ? b : a),
        this.marks[at].getClientRects()[0],
      );
      if (!box) return previous;
      const top = box.top - frame.top - chip.offsetHeight - 2;
      const centred = box.left - frame.left + (box.width - chip.offsetWidth) / 2;
      const least = Math.abs(top - previous.top) < 10 ? previous.right + 3 : 4;
      const left = Math.max(Math.min(centred, frame.width - chip.offsetWidth - 4), least);
      return (previous = { top, left, right: left + chip.offsetWidth });
    });
    places.forEach(({ top, left }, at) => Object.assign(chips[at].style, { top: `${top}px`, left: `${left}px` }));
  }

  /** Change the text as typing would, so that undo takes the change back. */
  replace(start, end, replacement) {
    this.input.focus({ preventScroll: true });
    this.input.setSelectionRange(start, end);
    document.execCommand(replacement ? "insertText" : "delete", false, replacement);
  }
}

/** The suggestions that a change of the text leaves alone, at their new offsets. */
export function carriedOver(suggestions, before, after) {
  const shortest = Math.min(before.length, after.length);
  let head = 0;
  let tail = 0;
  while (head < shortest && before[head] === after[head]) head++;
  while (tail < shortest - head && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  const growth = after.length - before.length;
  return suggestions.flatMap((each) => {
    if (each.end < head) return [each];
    return each.start > before.length - tail ? [{ ...each, start: each.start + growth, end: each.end + growth }] : [];
  });
}
