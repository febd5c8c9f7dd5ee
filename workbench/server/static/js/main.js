// Chooses the screen by the address: #/SCREEN/RULE_ID?bundle=NAME&...
import { get } from "./api.js";
import { empty, h, put } from "./dom.js";
import { editorScreen } from "./editor.js";
import { exportScreen } from "./exports.js";
import { draft } from "./kept.js";
import { announce } from "./notice.js";
import { flush } from "./outbox.js";
import { queryScreen } from "./query.js";
import { reviewScreen } from "./review.js";
import { ruleScreen } from "./rule.js";
import { rulesScreen } from "./rules.js";
import { runsScreen } from "./runs.js";

const SCREENS = { editor: editorScreen, rules: rulesScreen, review: reviewScreen, runs: runsScreen, query: queryScreen, export: exportScreen };
const main = document.querySelector("main");
const picker = document.getElementById("bundle");
const lastBundle = draft("bundle");
let visit = new AbortController();

function place() {
  const [path, query] = location.hash.slice(2).split("?");
  const [name, id] = path.split("/");
  return { name: Object.hasOwn(SCREENS, name) ? name : "editor", id, query: new URLSearchParams(query) };
}

async function show() {
  visit.abort();
  const { signal } = (visit = new AbortController());
  const { name, id, query } = place();
  for (const link of document.querySelectorAll("nav a")) link.ariaCurrent = link.hash === `#/${name}` ? "page" : null;
  document.title = `${name[0].toUpperCase()}${name.slice(1)} · gecmine`;
  put(main);
  announce();

  // An export or a query must see the verdict that was given a moment ago.
  await flush();
  const bundles = await get("bundles");
  if (signal.aborted) return;
  const wanted = query.get("bundle") ?? lastBundle.value;
  const bundle = bundles.find((each) => each.name === wanted) ?? bundles[0];
  const option = (each) =>
    h("option", { value: each.name, selected: each === bundle }, `${each.name} · v${each.version}`);
  put(picker, bundles.map(option)).hidden = !bundle;
  if (!bundle) {
    put(main, empty("This workspace has no bundle yet. Run “gecmine demo”, then reload."));
    return;
  }
  lastBundle.value = bundle.name;
  const root = main.appendChild(h("div", { class: "stack" }));
  await (name === "rules" && id ? ruleScreen : SCREENS[name])(root, { bundle, id, query, signal });
}

picker.addEventListener("change", () => {
  location.hash = `#/${place().name}?${new URLSearchParams({ bundle: picker.value })}`;
});
addEventListener("hashchange", show);
addEventListener("unhandledrejection", (event) => {
  put(document.getElementById("problem"), event.reason.message).hidden = false;
});
show();
