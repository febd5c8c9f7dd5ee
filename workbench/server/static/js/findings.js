// What the server suggests for the editor's text, kept in step with the text until the next answer.
import { debounced, post, refreshing } from "./api.js";
import { carry } from "./edits.js";

const PAUSE_MILLISECONDS = 150;
const keyOf = ({ start, end, replacement, weak, fixable, message }) => [start, end, replacement, weak, fixable, message].join();

export class Findings {
  /** Each has an `id` and the `old` text too, and stays the same object for as long as it is suggested. */
  suggestions = [];
  /** Whether they are the server's answer for the text as it is now. */
  current = false;
  /** Why the last check failed. */
  problem = null;
  #ids = 0;

  /** `question()` gives null while nothing may be asked. `answered` gets the bundle's version, or after a failure nothing. */
  constructor(question, answered) {
    Object.assign(this, { question, answered });
  }

  check = refreshing(async () => {
    const asked = this.question();
    if (!asked) return;
    const answer = await post("check", asked).catch((error) => ({ problem: error.message }));
    // Whatever changed the question has asked again.
    if (JSON.stringify(asked) !== JSON.stringify(this.question())) return;
    this.problem = answer.problem;
    this.current = !answer.problem;
    if (this.current) this.#take(answer.suggestions, asked.text);
    this.answered(answer.version);
  });

  checkSoon = debounced(this.check, PAUSE_MILLISECONDS);

  #take(suggestions, text) {
    const known = new Map(this.suggestions.map((each) => [keyOf(each), each]));
    this.suggestions = suggestions.map((each) =>
      Object.assign(known.get(keyOf(each)) ?? { id: this.#ids++, old: text.slice(each.start, each.end) }, each),
    );
  }

  follow(edits, text) {
    this.suggestions = this.suggestions.filter((each) => carry(each, edits, text));
    this.current = false;
    this.checkSoon();
  }

  restart() {
    Object.assign(this, { suggestions: [], current: false, problem: null });
    this.check();
  }
}
