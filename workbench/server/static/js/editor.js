// The auto-editor.
import { get } from "./api.js";
import { Dismissed } from "./dismissed.js";
import { button, checkbox, chord, fixed, h, isChord, plural, put, singleClick } from "./dom.js";
import { Findings } from "./findings.js";
import { draft } from "./kept.js";
import { announce } from "./notice.js";
import { Sheet } from "./sheet.js";
import { changeTitle, Silenced } from "./silenced.js";
import { SuggestionList } from "./suggestions.js";
import { earlierPicker, take, written } from "./texts.js";

// A fence, a heading, a code span, a link or bold text.
const MARKDOWN = /^(?:```|~~~|#{1,6} )|`[^`\n]+`|\]\([^)\s]+\)|\*\*[^*\n]+\*\*/m;
const settings = draft("editor", { allRules: false, floor: 0.1, markdown: false });
const cursor = draft("cursor", 0);

/** A button may be gone after its click. The rest of a double click must not select, or follow a link, in its place. */
function guardDoubleClicks(signal) {
  let pressed;
  function guard(event) {
    if (event.detail < 2) pressed = event.target.closest("button");
    else if (pressed) event.preventDefault();
  }
  for (const type of ["mousedown", "click"]) document.addEventListener(type, guard, { capture: true, signal });
}

function rankSwitch(changed) {
  const { allRules, floor } = settings.value;
  const output = h("output", {}, fixed(floor));
  const slide = ({ target }) => {
    settings.put("floor", target.valueAsNumber);
    output.value = fixed(target.valueAsNumber);
    changed(false);
  };
  const range = h("input", { type: "range", min: 0, max: 1, step: 0.05, value: floor, oninput: slide });
  const slider = h("label", { class: "row hint", hidden: !allRules }, "Confidence from", range, output);
  const choices = ["Recommended", "All rules"].map((title, all) =>
    button(title, () => choose(!!all), { "aria-pressed": String(!!all === allRules) }),
  );
  function choose(chosen) {
    settings.put("allRules", chosen);
    choices.forEach((choice, all) => choice.setAttribute("aria-pressed", !!all === chosen));
    slider.hidden = !chosen;
    changed(true);
  }
  return [h("div", { class: "switch", role: "group", "aria-label": "Which rules" }, choices), slider];
}

export function editorScreen(root, { bundle, signal }) {
  // From now on, what another tab writes is not this tab's.
  settings.value = settings.value;
  const sheet = new Sheet({ text: take(written.value), lang: bundle.lang, signal, accept, changed });
  const { input } = sheet;
  const findings = new Findings(question, answered);
  const dismissed = new Dismissed();
  const silenced = new Silenced(bundle);
  const acceptAllButton = button("Accept all", singleClick(acceptAll));
  const list = new SuggestionList(bundle, { accept, dismiss, silence, visit }, acceptAllButton);
  const markdown = checkbox("Markdown", { checked: settings.value.markdown, onchange: reread });
  const status = h("p", { class: "hint grow", role: "status" });
  let shown = [];
  let active;
  let composing = false;
  let edited = false;

  const sure = () => shown.filter((each) => !each.weak && each.fixable);
  const offerUndo = (text, undo) => announce(text, button("Undo", singleClick(undo), { class: "quiet" }));

  function question() {
    if (composing || signal.aborted) return null;
    const { allRules, markdown } = settings.value;
    return { bundle: bundle.name, text: sheet.text, all_rules: allRules, syntax: markdown ? "markdown" : null };
  }

  function answered(version) {
    if (findings.current) {
      put(document.querySelector("#bundle :checked"), `${bundle.name} · v${version}`);
      dismissed.recover(findings.suggestions, sheet.text);
      // What was deleted on an earlier visit is beyond the reach of undo.
      if (!edited) dismissed.forgetLost();
      keep();
    }
    draw();
  }

  function changed(edits) {
    edited = true;
    findings.follow(edits, sheet.text);
    dismissed.follow(edits);
    keep();
    announce();
    draw();
  }

  /** Always both, so that a new tab does not get one tab's text with another's dismissals. */
  function keep() {
    written.value = sheet.text;
    dismissed.keep();
  }

  function reread() {
    settings.put("markdown", markdown.control.checked);
    status.textContent = markdown.control.checked ? "Read as Markdown: code and addresses are left alone." : "";
    recheck();
  }

  function recheck() {
    findings.restart();
    draw();
  }

  function reranked(switched) {
    status.textContent = settings.value.allRules ? "The corrector would pass over the dotted marks. Many are wrong." : "";
    draw();
    if (switched) findings.check();
  }

  /** The writer goes on looking at the same place, wherever the browser would scroll to. */
  function replace(edits, said) {
    if (composing || signal.aborted || !edits.length) return;
    const place = scrollY;
    sheet.replace(edits);
    scrollTo(0, place);
    if (said) offerUndo(said, () => sheet.undo());
  }

  function accept(suggestion) {
    sheet.reveal(suggestion);
    replace([suggestion], `Accepted ${changeTitle(suggestion)}.`);
  }

  function acceptAll() {
    replace(sure(), `Accepted ${plural(sure().length, "suggestion")}.`);
  }

  function dismiss(suggestion) {
    relist(() => dismissed.add(suggestion, sheet.text));
    offerUndo(`Dismissed ${changeTitle(suggestion)}.`, () => relist(() => dismissed.remove(suggestion)));
  }

  function silence({ key, title }) {
    relist(() => silenced.set(key, title));
    offerUndo(`${title} is switched off.`, () => relist(() => silenced.set(key)));
  }

  function visit(suggestion) {
    sheet.select(suggestion.end);
    sheet.reveal(suggestion);
  }

  /** The focus goes back to the text, since the button that was pressed is gone once the list is drawn again. */
  function relist(change) {
    change();
    keep();
    announce();
    draw();
    input.focus({ preventScroll: true });
  }

  async function copy() {
    if (navigator.clipboard) await navigator.clipboard.writeText(sheet.text);
    else {
      // Over plain HTTP from another machine, a page has no clipboard of its own.
      const { selection } = sheet;
      sheet.select(0, sheet.text.length);
      document.execCommand("copy");
      sheet.select(...selection);
    }
    status.textContent = "Copied the text.";
  }

  async function tryExamples() {
    const examples = (await get("examples", { bundle: bundle.name })).filter((line) => !sheet.text.includes(line));
    const end = sheet.text.length;
    if (examples.length) replace([{ start: end, end, replacement: (end ? "\n\n" : "") + examples.join("\n") }]);
    status.textContent = examples.length ? "" : "There are no more examples for this bundle. Try your own text.";
  }

  function nearest() {
    const [at] = sheet.selection;
    const distance = ({ start, end }) => Math.max(start - at, at - end, 0);
    return shown.reduce((best, each) => (distance(each) < distance(best) ? each : best), shown[0]);
  }

  function cursorMoved() {
    cursor.value = input.selectionEnd;
    if (nearest() !== active) draw();
  }

  function state() {
    if (findings.problem) return [findings.problem, "Try again", recheck];
    if (shown.length) return null;
    return [!sheet.text.trim() ? "They appear here as you type." : findings.current ? "Nothing to correct." : "Checking…"];
  }

  function draw() {
    const { allRules, floor } = settings.value;
    const heard = silenced.filter(findings.suggestions).filter((each) => allRules || !each.weak);
    const wanted = heard.filter((each) => !dismissed.hides(each));
    shown = wanted.filter((each) => !each.weak || each.confidence >= floor);
    acceptAllButton.disabled = !sure().length;
    const restorable = (text, restore) => [text, "Restore", () => relist(restore)];
    list.notes(
      [state()],
      [
        wanted.length > shown.length && [`${wanted.length - shown.length} more below a confidence of ${fixed(floor)}.`],
        heard.length > wanted.length && restorable(`${heard.length - wanted.length} dismissed`, () => dismissed.clear()),
        silenced.all.length > 0 && ["Switched off, in this browser only:"],
        ...silenced.all.map(([key, title]) => restorable(title, () => silenced.set(key))),
      ],
    );
    active = nearest();
    sheet.draw(shown, active);
    list.draw(shown, active, sheet.text);
  }

  input.addEventListener("paste", (event) => {
    if (markdown.control.checked || !MARKDOWN.test(event.clipboardData.getData("text/plain"))) return;
    markdown.control.checked = true;
    reread();
  });
  input.addEventListener("compositionstart", () => (composing = true));
  input.addEventListener("compositionend", () => {
    composing = false;
    findings.checkSoon();
  });
  input.addEventListener("keydown", (event) => {
    if (!(isChord(event, "Enter") || isChord(event, "."))) return;
    event.preventDefault();
    // A key that is held down would go on to suggestions that the writer has not seen.
    if (event.repeat || !shown.length) return;
    if (event.key === ".") dismiss(nearest());
    else if (event.shiftKey) acceptAll();
    else accept(nearest());
  });
  for (const type of ["keydown", "pointerdown"]) input.addEventListener(type, () => (list.following = true));
  document.addEventListener("selectionchange", cursorMoved, { signal });
  addEventListener("storage", ({ key }) => key === silenced.kept.name && draw(), { signal });
  guardDoubleClicks(signal);

  const earlier = earlierPicker((text) => replace([{ start: 0, end: sheet.text.length, replacement: text }]));
  const actions = [earlier, button("Try examples", singleClick(tryExamples)), button("Copy", copy)];
  const toolbar = h("div", { class: "row" }, rankSwitch(reranked), markdown, status, h("div", { class: "row" }, actions));
  const help = h(
    "p",
    { class: "hint keys" },
    ["Click a green suggestion to accept it. ", chord("Enter"), " accepts the one nearest the cursor, "],
    [chord("."), " dismisses it, ", chord("Shift", "Enter"), " accepts all, and ", chord("Z"), " undoes."],
  );
  put(root, toolbar, h("div", { class: "beside editor" }, h("div", { class: "stack" }, sheet.element, help), list.element));
  keep();
  recheck();
  input.setSelectionRange(cursor.value, cursor.value);
  input.focus();
}
