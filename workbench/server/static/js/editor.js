// The auto-editor.
import { debounced, get, post } from "./api.js";
import { empty, fixed, h, hint, plural, put, tag } from "./dom.js";
import { carriedOver, Sheet } from "./sheet.js";
import { arrow, ruleAddress } from "./wording.js";

const MODIFIER = /Mac|iP/.test(navigator.platform) ? "⌘" : "Ctrl";
const settings = { allRules: false, floor: 0.1 };

export function editorScreen(root, { bundle, signal }) {
  const key = `draft:${bundle.name}`;
  const sheet = new Sheet({ text: sessionStorage.getItem(key) ?? "", lang: bundle.lang, accept });
  const { input } = sheet;
  const toolbar = h("div", { class: "row" });
  const explanation = h("p", { class: "hint grow" });
  const list = h("aside", { class: "card suggestions", "aria-label": "Suggestions" });
  let text = input.value;
  let checkedText = null;
  let found = [];
  let shown = [];
  let composing = false;

  async function check() {
    if (composing || signal.aborted) return;
    const asked = { bundle: bundle.name, text, all_rules: settings.allRules };
    const answer = await post("check", asked);
    if (composing || signal.aborted || asked.text !== text || asked.all_rules !== settings.allRules) return;
    document.querySelector("#bundle :checked").textContent = `${bundle.name} · v${answer.version}`;
    [found, checkedText] = [answer.suggestions, text];
    draw();
  }
  const checkSoon = debounced(check, 150);

  function changed() {
    found = carriedOver(found, text, input.value);
    text = input.value;
    draw();
    checkSoon();
    sessionStorage.setItem(key, text);
  }

  function accept(suggestion) {
    if (!composing) sheet.replace(suggestion.start, suggestion.end, suggestion.replacement);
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

  function entry(suggestion) {
    const [old, written] = [text.slice(suggestion.start, suggestion.end).trim(), suggestion.replacement.trim()];
    const change = [
      !!old && [h("del", {}, old), arrow()],
      written ? h("ins", {}, written) : h("i", { class: "edge" }, "nothing"),
    ];
    return h(
      "li",
      {},
      h(
        "div",
        { class: "row" },
        h("span", { class: "rule grow", lang: bundle.lang }, change),
        suggestion.weak && tag("weak", "doubtful"),
        h("button", { onclick: () => accept(suggestion) }, "Accept"),
      ),
      hint(suggestion.message),
      hint(
        `Confidence ${fixed(suggestion.confidence)} · `,
        suggestion.rule_id
          ? h("a", { href: ruleAddress(suggestion.rule_id, bundle) }, "See the evidence")
          : `${suggestion.engine} engine`,
      ),
    );
  }

  function draw() {
    shown = found.filter((each) => !each.weak || (settings.allRules && each.confidence >= settings.floor));
    sheet.draw(shown);
    const nothing = !text.trim()
      ? "They appear here as you type."
      : checkedText === text
        ? "Nothing to correct."
        : "Checking…";
    put(
      list,
      h("h2", {}, shown.length ? plural(shown.length, "suggestion") : "Suggestions"),
      shown.length ? h("ul", {}, shown.map(entry)) : empty(nothing),
      settings.allRules &&
        found.length > shown.length &&
        hint(`${found.length - shown.length} more below a confidence of ${fixed(settings.floor)}.`),
    );
    highlight();
  }

  async function tryExamples() {
    const { rules } = await get("rules", { bundle: bundle.name, rank: "high", limit: 8 });
    const examples = [...new Set(rules.map((rule) => rule.example_wrong))].slice(0, 5).join("\n");
    if (examples) sheet.replace(text.length, text.length, (text && "\n") + examples);
  }

  function drawToolbar() {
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
    const choices = ["Highly ranked", "All rules"].map((title, all) =>
      h("button", { onclick: () => choose(!!all) }, title),
    );
    function choose(allRules) {
      settings.allRules = allRules;
      choices.forEach((button, all) => button.setAttribute("aria-pressed", !!all === allRules));
      slider.hidden = !allRules;
      explanation.textContent = allRules ? "The corrector would pass over the dotted marks. Many are wrong." : "";
      draw();
      check();
    }
    put(
      toolbar,
      h("div", { class: "switch", role: "group", "aria-label": "Which rules" }, choices),
      slider,
      explanation,
      h("button", { onclick: tryExamples }, "Try examples"),
    );
    choose(settings.allRules);
  }

  input.addEventListener("input", changed);
  input.addEventListener("compositionstart", () => (composing = true));
  input.addEventListener("compositionend", () => {
    composing = false;
    checkSoon();
  });
  input.addEventListener("keydown", (event) => {
    if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey) || event.isComposing || !shown.length) return;
    event.preventDefault();
    accept(nearest());
  });
  document.addEventListener("selectionchange", highlight, { signal });

  const keys = (name) => [h("kbd", {}, MODIFIER), " ", h("kbd", {}, name)];
  const help = hint(
    "Click a green suggestion to accept it. ",
    keys("Enter"),
    " accepts the one nearest the cursor, and ",
    keys("Z"),
    " undoes.",
  );
  put(root, toolbar, h("div", { class: "beside" }, h("div", { class: "stack" }, sheet.element, help), list));
  drawToolbar();
  input.focus();
}
