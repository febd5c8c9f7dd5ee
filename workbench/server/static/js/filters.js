// The search box and filters that the Rules and Review screens share. Their state is kept in the address.
import { debounced } from "./api.js";
import { h, select } from "./dom.js";

const CHOICES = {
  rank: [
    "Rank",
    [
      ["high", "Live rules"],
      ["weak", "Candidates"],
      ["", "Live and candidates"],
    ],
  ],
  kind: [
    "Kind",
    [
      ["", "Any kind"],
      ["phrase", "Phrases"],
      ["template", "Templates"],
      ["general", "General"],
    ],
  ],
  review: [
    "Reviews",
    [
      ["", "Reviewed or not"],
      ["none", "Not reviewed"],
      ["any", "Reviewed"],
      ["wrong", "Judged wrong"],
    ],
  ],
  sort: [
    "Order",
    [
      ["impact", "Most at stake first"],
      ["support", "Most support first"],
      ["confidence", "Most confident first"],
      ["clean_count", "Riskiest first"],
    ],
  ],
};

export class Filters {
  constructor({ bundle, query, signal }, defaults, changed) {
    this.values = { q: "", kind: "", sort: "support", ...defaults, ...Object.fromEntries(query), bundle: bundle.name };
    this.signal = signal;
    this.changed = changed;
  }

  set(values) {
    if (this.signal.aborted) return;
    Object.assign(this.values, { offset: 0 }, values);
    history.replaceState(null, "", `${location.href.split("?")[0]}?${new URLSearchParams(this.values)}`);
    this.changed();
  }

  bar(...names) {
    const attributes = {
      type: "search",
      class: "grow search",
      maxlength: 200,
      placeholder: "Search by word or rule id",
      "aria-label": "Search rules",
    };
    const box = h("input", {
      ...attributes,
      value: this.values.q,
      oninput: debounced(() => this.set({ q: box.value }), 120),
    });
    const menus = names.map((name) =>
      select(...CHOICES[name], this.values[name], (value) => this.set({ [name]: value })),
    );
    return h("div", { class: "row" }, box, menus);
  }
}
