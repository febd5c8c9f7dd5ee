// The auto-editor.
import { debounced, get, post } from "./api.js";
import { button, checkbox, chord, empty, fixed, h, hint, isChord, plural, put } from "./dom.js";
import { carriedOver, Sheet } from "./sheet.js";
import { Silenced } from "./silenced.js";
import { suggestionEntry } from "./suggestions.js";

// A fence, a heading, a code span, a link or bold text.
const MARKDOWN = /^(?:```|~~~|#{1,6} )|`[^`\n]+`|\]\([^)\s]+\)|\*\*[^*\n]+\*\*/m;
const settings = { allRules: false, floor: 0.1 };

const same = (a, b) => a.start === b.start && a.end === b.end && a.replacement === b.replacement;

export function editorScreen(root, { bundle, signal }) {
  const key = `draft:${bundle.name}`;
  const sheet = new Sheet({ text: sessionStorage.getItem(key) ?? "", lang: bundle.lang, accept });
  const { input } = sheet;
  const silenced = new Silenced(bundle, backToText);
  const markdown = checkbox("Markdown", { checked: !!sessionStorage.getItem(`${key}:markdown`), onchange: reread });
  const acceptAllButton = button("Accept all", acceptAll);
  const status = h("p", { class: "hint grow", role: "status" });
  const list = h("aside", { class: "card suggestions", "aria-label": "Suggestions", tabindex: 0 });
  let text = input.value;
  let checkedText = null;
  let found = [];
  let dismissed = [];
  let shown = [];
  let composing = false;

  const question = () => ({
    bundle: bundle.name,
    text,
    all_rules: settings.allRules,
    syntax: markdown.control.checked ? "markdown" : null,
  });
  const replaced = ({ start, end }) => text.slice(start, end);
  const sure = () => shown.filter((each) => !each.weak && each.fixable);

  async function check() {
    if (composing || signal.aborted) return;
    const asked = question();
    const answer = await post("check", asked);
    if (composing || signal.aborted || JSON.stringify(asked) !== JSON.stringify(question())) return;
    document.querySelector("#bundle :checked").textContent = `${bundle.name} · v${answer.version}`;
    [found, checkedText] = [answer.suggestions, text];
    draw();
  }
  const checkSoon = debounced(check, 150);

  function changed() {
    [found, dismissed] = [found, dismissed].map((group) => carriedOver(group, text, input.value));
    text = input.value;
    draw();
    checkSoon();
    sessionStorage.setItem(key, text);
  }

  function reread() {
    sessionStorage.setItem(`${key}:markdown`, markdown.control.checked ? "on" : "");
    status.textContent = markdown.control.checked ? "Read as Markdown: code and addresses are left alone." : "";
    [found, checkedText] = [[], null];
    draw();
    checkSoon();
  }

  function accept(suggestion) {
    if (!composing) sheet.replace(suggestion.start, suggestion.end, suggestion.replacement);
  }

  /** As one change, so that one undo takes it back. */
  function acceptAll() {
    const taken = sure();
    if (composing || !taken.length) return;
    const growth = (at) =>
      taken.reduce((sum, each) => sum + (each.end <= at ? each.replacement.length - (each.end - each.start) : 0), 0);
    const kept = dismissed.map((each) => {
      const start = each.start + growth(each.start);
      return { ...each, start, end: start + each.end - each.start };
    });
    const pieces = taken.map((each, at) => each.replacement + text.slice(each.end, taken[at + 1]?.start ?? each.end));
    sheet.replace(taken[0].start, taken.at(-1).end, pieces.join(""));
    dismissed = kept;
    status.textContent = `Accepted ${plural(taken.length, "suggestion")}.`;
  }

  function dismiss(suggestion) {
    dismissed.push(suggestion);
    backToText();
  }

  /** The button that was pressed is gone once the list is drawn again. */
  function backToText() {
    draw();
    input.focus({ preventScroll: true });
  }

  async function copy() {
    if (navigator.clipboard) await navigator.clipboard.writeText(text);
    else {
      // Over plain HTTP from another machine, a page has no clipboard of its own.
      input.select();
      document.execCommand("copy");
    }
    status.textContent = "Copied the text.";
  }

  async function tryExamples() {
    const examples = (await get("examples", { bundle: bundle.name })).filter((line) => !text.includes(line));
    if (examples.length) sheet.replace(text.length, text.length, (text && "\n\n") + examples.join("\n"));
    status.textContent = examples.length ? "" : "There are no more examples for this bundle. Try your own text.";
  }

  function nearest() {
    const distance = ({ start, end }) => Math.max(start - input.selectionStart, input.selectionStart - end, 0);
    return shown.reduce((best, each) => (distance(each) < distance(best) ? each : best), shown[0]);
  }

  function highlight() {
    const active = shown.indexOf(nearest());
    for (const elements of [sheet.chips.children, list.querySelectorAll("li")]) {
      [...elements].forEach((element, at) => element.classList.toggle("active", at === active));
    }
  }

  function draw() {
    const wanted = found.filter(
      (each) => !silenced.hides(each, replaced(each)) && !dismissed.some((other) => same(each, other)),
    );
    shown = wanted.filter((each) => !each.weak || (settings.allRules && each.confidence >= settings.floor));
    sheet.draw(shown);
    acceptAllButton.disabled = !sure().length;
    const actions = { accept, dismiss, silence: (...what) => silenced.set(...what) };
    const entries = shown.map((each) => suggestionEntry(each, replaced(each), bundle, actions));
    const waiting = text.trim() ? "Checking…" : "They appear here as you type.";
    put(
      list,
      h("h2", {}, shown.length ? plural(shown.length, "suggestion") : "Suggestions"),
      shown.length ? h("ul", {}, entries) : empty(text.trim() && checkedText === text ? "Nothing to correct." : waiting),
      settings.allRules &&
        wanted.length > shown.length &&
        hint(`${wanted.length - shown.length} more below a confidence of ${fixed(settings.floor)}.`),
      silenced.list(),
    );
    highlight();
  }

  function rankSwitch() {
    const floor = h("output", {}, fixed(settings.floor));
    const slide = (event) => {
      settings.floor = Number(event.target.value);
      floor.value = fixed(settings.floor);
      draw();
    };
    const slider = h(
      "label",
      { class: "row hint" },
      "Confidence from",
      h("input", { type: "range", min: 0, max: 1, step: 0.05, value: settings.floor, oninput: slide }),
      floor,
    );
    const choices = ["Recommended", "All rules"].map((title, all) => button(title, () => choose(!!all)));
    function choose(allRules) {
      settings.allRules = allRules;
      choices.forEach((choice, all) => choice.setAttribute("aria-pressed", !!all === allRules));
      slider.hidden = !allRules;
      status.textContent = allRules ? "The corrector would pass over the dotted marks. Many are wrong." : "";
      draw();
      check();
    }
    choose(settings.allRules);
    return [h("div", { class: "switch", role: "group", "aria-label": "Which rules" }, choices), slider];
  }

  input.addEventListener("input", changed);
  input.addEventListener("paste", (event) => {
    if (markdown.control.checked || !MARKDOWN.test(event.clipboardData.getData("text/plain"))) return;
    markdown.control.checked = true;
    reread();
  });
  input.addEventListener("compositionstart", () => (composing = true));
  input.addEventListener("compositionend", () => {
    composing = false;
    checkSoon();
  });
  input.addEventListener("keydown", (event) => {
    if (!shown.length || !(isChord(event, "Enter") || isChord(event, "."))) return;
    event.preventDefault();
    if (event.key === ".") dismiss(nearest());
    else if (event.shiftKey) acceptAll();
    else accept(nearest());
  });
  document.addEventListener("selectionchange", highlight, { signal });

  const actions = [button("Try examples", tryExamples), acceptAllButton, button("Copy", copy)];
  const toolbar = h("div", { class: "row" }, rankSwitch(), markdown, status, h("div", { class: "row" }, actions));
  const help = h(
    "p",
    { class: "hint keys" },
    ["Click a green suggestion to accept it. ", chord("Enter"), " accepts the one nearest the cursor, "],
    [chord("."), " dismisses it, ", chord("Shift", "Enter"), " accepts all, and ", chord("Z"), " undoes."],
  );
  put(root, toolbar, h("div", { class: "beside" }, h("div", { class: "stack" }, sheet.element, help), list));
  input.focus();
}
