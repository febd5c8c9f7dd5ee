// The suggestions that a writer has dismissed in this text, each at one place.
import { carry } from "./edits.js";
import { draft } from "./kept.js";

/** About three words: enough to tell one sentence from the next. */
const CONTEXT = 20;

const changeOf = ({ old, replacement }) => JSON.stringify([old.trim(), replacement.trim()]);

function record(suggestion, text) {
  const { start, end } = suggestion;
  const sides = [text.slice(Math.max(start - CONTEXT, 0), start), text.slice(end, end + CONTEXT)];
  return { change: changeOf(suggestion), start, end, sides };
}

const isAt = (place, suggestion) =>
  !place.lost && place.start <= suggestion.end && suggestion.start <= place.end && place.change === changeOf(suggestion);

/** A place follows its words. Once they are edited it is `lost`, until an undo or a paste brings them back. */
export class Dismissed {
  #kept = draft("dismissed", []);
  #places = this.#kept.value;

  keep() {
    this.#kept.value = this.#places;
  }

  add(suggestion, text) {
    this.#places.push(record(suggestion, text));
  }

  remove(suggestion) {
    this.#places = this.#places.filter((place) => !isAt(place, suggestion));
  }

  clear() {
    this.#places = [];
  }

  hides(suggestion) {
    return this.#places.some((place) => isAt(place, suggestion));
  }

  follow(edits) {
    for (const place of this.#places) place.lost ||= !carry(place, edits);
  }

  /** Find lost places among the suggestions for `text`: the nearest with the same words on one side. */
  recover(suggestions, text) {
    for (const place of this.#places) {
      const alike = (each) =>
        changeOf(each) === place.change &&
        record(each, text).sides.some((side, at) => side === place.sides[at] && (side || !place.sides[1 - at])) &&
        !this.hides(each);
      const distance = (each) => Math.abs(each.start - place.start);
      const [match] = suggestions
        .filter((each) => (place.lost ? alike(each) : isAt(place, each)))
        .sort((a, b) => distance(a) - distance(b));
      if (match) Object.assign(place, record(match, text), { lost: false });
    }
  }

  forgetLost() {
    this.#places = this.#places.filter((place) => !place.lost);
  }
}
