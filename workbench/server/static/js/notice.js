// The line at the foot of the window that says what has just been done, and offers to take it back.
import { h, put } from "./dom.js";

/** It stays until the next one, or until the screen is left. Gives its text's element; without text, it clears. */
export function announce(text, ...actions) {
  const said = text && h("span", { class: "grow" }, text);
  put(document.getElementById("notice"), said, actions);
  return said;
}
