// The SQL box.
import { download, post } from "./api.js";
import { button, chord, count, empty, h, hint, isChord, plural, put, table } from "./dom.js";
import { draft, Kept } from "./kept.js";
import { announce } from "./notice.js";
import { EXAMPLE_QUERIES } from "./queries.js";

const MOST_EARLIER = 20;
const TITLE_LENGTH = 50;

const typed = draft("query", null);
/** One's own queries that another has taken the place of, the latest first. */
const earlier = new Kept("earlier queries", []);

function resultTable({ columns, rows }) {
  const column = (title, at) => ({
    title,
    number: rows.some((row) => typeof row[at] === "number"),
    cell: (row) => row[at] ?? "",
  });
  return rows.length ? table(columns.map(column), rows) : empty("No rows.");
}

function extent({ rows, more, result }) {
  if (!more) return `${plural(rows.length, "row")}.`;
  return `The first ${count(rows.length)} rows. ${result ? "The download has all." : "All would be too large to download."}`;
}

export function queryScreen(root, { bundle }) {
  const examples = Object.entries(EXAMPLE_QUERIES).map(([title, sql]) => [
    sql.replaceAll("$bundle", () => `'${bundle.name.replaceAll("'", "''")}'`),
    title,
  ]);
  const box = h("textarea", { class: "sql", "aria-label": "SQL", spellcheck: "false", autocapitalize: "off", rows: 7 });
  const own = h("optgroup", { label: "Your earlier queries" });
  const option = ([value, title]) => h("option", { value }, title);
  const picker = h("select", { "aria-label": "Example queries", onchange: () => picker.value && choose(picker.value) });
  const status = h("p", { class: "hint grow", role: "status" });
  const stale = hint("The table and its download are of the query as it was last run.");
  const result = h("section", { class: "card result", "aria-label": "Result" }, empty("The rows appear here."));
  /** The latest run: its `sql`, the promise of its `answer`, and whether it `failed`. */
  let last;

  function run() {
    const mine = { sql: box.value };
    status.textContent = "Running…";
    mine.answer = post("query", { sql: mine.sql }).then(
      (answer) => show(mine, extent(answer), resultTable(answer)) && answer,
      (error) => {
        mine.failed = true;
        show(mine, "", h("pre", { class: "failure", role: "alert" }, error.message));
      },
    );
    last = mine;
    edited();
  }

  function show(from, summary, content) {
    if (from !== last) return false;
    status.textContent = summary;
    edited();
    return put(result, content);
  }

  /** The server has kept the very rows of the table. Running the query again could give others. */
  async function save() {
    if (!last || last.failed) run();
    const from = last;
    const answer = await from.answer;
    if (!answer) return;
    status.textContent = "Saving…";
    const said = await download("query.csv", "query.csv", { body: { sql: from.sql, result: answer.result ?? "" } }).then(
      () => "Saved as query.csv.",
      (error) => error.message,
    );
    if (from === last) status.textContent = said;
  }

  function edited() {
    stale.hidden = !last || last.failed || last.sql === box.value;
    if (picker.value !== box.value) picker.value = "";
  }

  function choose(sql) {
    const old = box.value;
    if (old.trim() && ![...picker.options].some((each) => each.value === old)) {
      earlier.value = [old, ...earlier.value.filter((each) => each !== old)].slice(0, MOST_EARLIER);
      listEarlier();
      const restore = () => {
        announce();
        choose(old);
      };
      announce("Your query is kept in the list of examples.", button("Bring it back", restore, { class: "quiet" }));
    }
    picker.value = sql;
    box.value = typed.value = sql;
    run();
  }

  function listEarlier() {
    const title = (sql) => sql.replace(/\s+/g, " ").replace(new RegExp(`^(.{${TITLE_LENGTH}}).+`, "u"), "$1…");
    put(own, earlier.value.map((sql) => option([sql, title(sql)]))).hidden = !own.children.length;
  }

  put(picker, [["", "Example queries…"], ...examples].map(option), own);
  listEarlier();
  box.value = typed.value ?? examples[0][0];
  edited();
  box.addEventListener("input", () => {
    typed.value = box.value;
    edited();
  });
  box.addEventListener("keydown", (event) => {
    if (!isChord(event, "Enter")) return;
    event.preventDefault();
    run();
  });
  put(
    root,
    h(
      "div",
      { class: "row" },
      picker,
      hint("DuckDB’s SQL, over the whole warehouse. A query can only read. ", chord("Enter"), " runs it."),
    ),
    box,
    h("div", { class: "row" }, button("Run", run, { class: "primary" }), button("Download CSV", save), status),
    stale,
    result,
  );
  box.focus();
}
