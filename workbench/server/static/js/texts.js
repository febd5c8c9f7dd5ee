// The editor's text, which is the same for every bundle, and the texts of tabs that have been closed.
import { select } from "./dom.js";
import { draft, Kept } from "./kept.js";

/** Ten of the longest texts take a fifth of the 5 MB that a browser keeps for a page. */
const MOST_EARLIER = 10;
const TITLE_LENGTH = 40;

export const written = draft("text", "");
const ownCopy = new Kept(written.name, "", ["sessionStorage"]);
const earlier = new Kept("earlier texts", []);

function shelve(text) {
  if (text.trim()) earlier.value = [text, ...earlier.value.filter((each) => each !== text)].slice(0, MOST_EARLIER);
}

/** Make `text` this tab's own. */
export function take(text) {
  written.value = text;
  earlier.value = earlier.value.filter((each) => each !== text);
  return text;
}

/** Offers the earlier texts. The one that is chosen goes to `open`, and changes places with this tab's. */
export function earlierPicker(open) {
  const texts = earlier.value;
  const title = (text) => [...text.trim().replace(/\s+/g, " ")].slice(0, TITLE_LENGTH).join("");
  const choices = [["", "Earlier texts…"], ...texts.map((text, at) => [at, title(text)])];
  const picker = select("Earlier texts", choices, "", (at) => {
    const old = written.value;
    open(take(texts[at]));
    shelve(old);
    picker.replaceWith(earlierPicker(open));
  });
  return Object.assign(picker, { className: "earlier", hidden: !texts.length });
}

// A new tab starts with the text that was written last, so that of any other tab would be gone.
addEventListener("pagehide", () => shelve(ownCopy.value));
