// Rules and sentences as text, with what changes picked out.
import { h, tag } from "./dom.js";

const TOKEN =
  /<\/?s>|[\p{sc=Han}\p{sc=Hira}\p{sc=Kana}]|(?:(?![\p{sc=Han}\p{sc=Hira}\p{sc=Kana}])[\p{L}\p{N}\p{M}])+(?:-[a-z]+)?|[^]/gu;
/** The word that stands in a mined sentence for inline code, a formula or a reference. */
const OPAQUE = /xqzx/gi;
const LONGEST_COMPARED = 600;
const TONES = { correct: "good", "mostly correct": "good", "mostly wrong": "bad", wrong: "bad" };

const readable = (text) => text.replace(OPAQUE, "‹code›");

/** Runs of text, each of the kind "same", "del" or "ins", by the longest common subsequence of tokens. */
function compare(wrong, correct) {
  const [a, b] = [wrong, correct].map((text) => text.match(TOKEN) ?? []);
  if (Math.max(a.length, b.length) > LONGEST_COMPARED)
    return [
      { kind: "del", text: wrong },
      { kind: "ins", text: correct },
    ];
  const shared = Array.from({ length: a.length + 1 }, () => new Uint16Array(b.length + 1));
  for (let i = a.length - 1; i >= 0; i--) {
    for (let j = b.length - 1; j >= 0; j--) {
      shared[i][j] = a[i] === b[j] ? shared[i + 1][j + 1] + 1 : Math.max(shared[i + 1][j], shared[i][j + 1]);
    }
  }
  const runs = [];
  for (let i = 0, j = 0; i < a.length || j < b.length;) {
    const dropped = j === b.length || (i < a.length && shared[i + 1][j] >= shared[i][j + 1]);
    const kind = a[i] === b[j] ? "same" : dropped ? "del" : "ins";
    if (runs.at(-1)?.kind !== kind) runs.push({ kind, text: "" });
    runs.at(-1).text += kind === "ins" ? b[j] : a[i];
    if (kind !== "ins") i++;
    if (kind !== "del") j++;
  }
  return runs;
}

function marked(run) {
  const [kind, text] = [run.kind, readable(run.text)];
  if (kind === "same") return text;
  const [, before, core, after] = text.match(/^(\s*)([^]*?)(\s*)$/);
  return core ? [before, h(kind, {}, core), after] : text;
}

export const arrow = () => h("span", { class: "arrow" }, " → ");

export function ruleText(rule, lang) {
  const runs = compare(rule.wrong, rule.correct);
  const side = (other) => runs.filter((run) => run.kind !== other).map(marked);
  return h(
    "span",
    { class: "rule", lang },
    side("ins"),
    arrow(),
    rule.correct ? side("del") : h("i", { class: "edge" }, "nothing"),
  );
}

export const ruleAddress = (id, bundle) => `#/rules/${id}?${new URLSearchParams({ bundle: bundle.name })}`;
export const ruleLink = (rule, bundle) =>
  h("a", { href: ruleAddress(rule.rule_id, bundle) }, ruleText(rule, bundle.lang));
export const labelTag = (label) => tag(label, TONES[label] ?? "doubtful");

export const correction = (wrong, correct, lang) =>
  h("p", { class: "sentence", lang }, compare(wrong, correct).map(marked));

/** A sentence, with the literal parts of a rule's pattern highlighted if they are all found in it. */
export function occurrence(text, pattern, lang) {
  const parts = pattern
    .replace(/<\/?s>/g, "")
    .split(/…|\{[A-Z][\w,-]+\}|\b[A-Z]{2,}(?:-\w+)?/)
    .map((part) => part.trim())
    .filter(Boolean);
  const literal = (part) =>
    part.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&").replace(/^(?=\w)|(?<=\w)$/g, "\\b").replaceAll("'", "['’]");
  const repeats = !parts.length && pattern.includes("AGAIN");
  const sought = repeats ? String.raw`\b(\w+)(\s+)(\2)\b` : parts.map((part) => `(${literal(part)})`).join("(.{0,60}?)");
  const found = text.match(new RegExp(`^(.*?)${sought}(.*)$`, "is"));
  const pieces = found && sought ? found.slice(1) : [text];
  return h(
    "p",
    { class: "sentence", lang },
    pieces.map((piece, at) => (at % 2 ? h("mark", {}, readable(piece)) : readable(piece))),
  );
}
