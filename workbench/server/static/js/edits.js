// How places in a text move when it changes. An edit puts `replacement` in place of the text from `start` to `end`.
// A list of edits is in order, and its offsets are those of the text before any of them.

const LETTER = /[\p{L}\p{M}\p{N}]/u;
const growth = ({ start, end, replacement }) => replacement.length - (end - start);

/** The one edit that leads from `before` to `after`. Where text repeats, the cursor tells where it ended. */
export function editBetween(before, after, cursor) {
  const shortest = Math.min(before.length, after.length);
  let [head, tail] = [0, 0];
  while (tail < Math.min(shortest, after.length - cursor) && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  while (head < shortest - tail && before[head] === after[head]) head++;
  while (tail < shortest - head && before.at(-1 - tail) === after.at(-1 - tail)) tail++;
  return { start: head, end: before.length - tail, replacement: after.slice(head, after.length - tail) };
}

/** One edit that does what all these do to `text`. */
export function joined(edits, text) {
  const pieces = edits.map((edit, at) => edit.replacement + text.slice(edit.end, edits[at + 1]?.start ?? edit.end));
  return { start: edits[0].start, end: edits.at(-1).end, replacement: pieces.join("") };
}

/** The edits that take these back, and so give `text` again. */
export function inverse(edits, text) {
  let shift = 0;
  return edits.map((edit) => {
    const start = edit.start + shift;
    shift += growth(edit);
    return { start, end: start + edit.replacement.length, replacement: text.slice(edit.start, edit.end) };
  });
}

/** Where a cursor is after the edits. From inside one, it goes to the replacement's end. */
export function moved(cursor, edits) {
  const passed = edits.filter(({ start, end }) => start < cursor || end === cursor);
  return passed.reduce((at, edit) => at + growth(edit), Math.max(cursor, passed.at(-1)?.end ?? 0));
}

/**
 * Move a span along with the edits, unless they changed its words, and give whether it was moved.
 * With the edited `text`, a letter that has come to touch the span is a change too.
 */
export function carry(span, edits, text = "") {
  let shift = 0;
  for (const edit of edits) {
    if (edit.start > span.end) break;
    const [before, after] = [edit.end <= span.start, edit.start === span.end];
    // What was inside the span, or could go on either side of an empty one.
    if (before === after) return false;
    if (before) shift += growth(edit);
    const neighbour = edit.end === span.start ? span.start + shift - 1 : after ? span.end + shift : -1;
    if (LETTER.test(text[neighbour] ?? "")) return false;
  }
  span.start += shift;
  span.end += shift;
  return true;
}
