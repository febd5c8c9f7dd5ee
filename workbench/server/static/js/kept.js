// What a person has typed or chosen, kept by the browser so that it outlasts a screen, a reload and a tab.

/** For a browser whose storage is full or switched off. */
const overflow = new Map();

/** One value. It is read at every use, so that two tabs never write over each other with an old copy. */
export class Kept {
  /** `areas` are read in turn, and all are written. */
  constructor(name, fallback, areas = ["localStorage"]) {
    Object.assign(this, { name, fallback, areas });
  }

  get value() {
    if (overflow.has(this.name)) return overflow.get(this.name);
    try {
      return JSON.parse(this.areas.map((area) => window[area].getItem(this.name)).find(Boolean)) ?? this.fallback;
    } catch {
      return this.fallback;
    }
  }

  set value(value) {
    try {
      for (const area of this.areas) window[area].setItem(this.name, JSON.stringify(value));
      overflow.delete(this.name);
    } catch {
      overflow.set(this.name, value);
    }
  }

  /** For an object: set one of its keys, or with `undefined` remove it. */
  put(key, value) {
    this.value = { ...this.value, [key]: value };
  }
}

/** Each tab has its own. A new tab starts with the one that was written last. */
export const draft = (name, fallback) => new Kept(name, fallback, ["sessionStorage", "localStorage"]);

/** Has the browser ask before it closes the page, while `unsaved()` holds. */
export const warnOnLeaving = (unsaved, signal) =>
  addEventListener("beforeunload", (event) => unsaved() && event.preventDefault(), { signal });

warnOnLeaving(() => overflow.size > 0);
