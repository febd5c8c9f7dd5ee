// The rules that wait for a reviewer. The next ones are fetched ahead, so that a key never has to wait for the server.
import { post } from "./api.js";

export class Queue {
  /** The rules shown so far, so that one can go back to a rule that is no longer waiting. */
  #seen = [];
  #ahead = [];
  /** How many wait beyond those. */
  #further = 0;
  #at = 0;
  loaded = false;

  constructor(search, judging) {
    Object.assign(this, { search, judging });
  }

  #open = (rule) => !this.judging.reviewOf(rule);

  /** The rule on screen. Once shown, it keeps its place whatever the server says next. */
  get current() {
    // A verdict on a family may have settled some of those ahead.
    this.#ahead = this.#ahead.filter(this.#open);
    if (this.#at === this.#seen.length && this.#ahead.length) this.#seen.push(this.#ahead.shift());
    return this.#seen[this.#at];
  }

  get next() {
    return this.#seen[this.#at + 1] ?? this.#ahead[0];
  }

  get atStart() {
    return this.#at === 0;
  }

  get exhausted() {
    return this.loaded && !this.#further;
  }

  get waiting() {
    return [...this.#seen, ...this.#ahead].filter(this.#open).length + this.#further;
  }

  step(by) {
    this.#at = Math.min(Math.max(this.#at + by, 0), this.#seen.length);
  }

  /** Says whether the rule has been shown in this queue. */
  goTo({ rule_id: id }) {
    const at = this.#seen.findIndex((rule) => rule.rule_id === id);
    if (at >= 0) this.#at = at;
    return at >= 0;
  }

  /** For another reviewer: only the rule on screen stays. */
  forgetOthers() {
    [this.#seen, this.#ahead, this.#at, this.loaded] = [this.#seen.slice(this.#at, this.#at + 1), [], 0, false];
  }

  async fill() {
    const ids = () => this.#seen.map((rule) => rule.rule_id);
    const { reviewer } = this.judging;
    const { rules, total } = await post("queue", { ...this.search, reviewer, shown: ids() });
    if (reviewer !== this.judging.reviewer) return;
    const shown = new Set(ids());
    this.#ahead = rules.filter((rule) => !shown.has(rule.rule_id));
    [this.#further, this.loaded] = [total - rules.length, true];
  }
}
