// The SQL box.
import { download, post } from "./api.js";
import { button, chord, count, empty, h, hint, isChord, plural, put, select, table } from "./dom.js";
import { EXAMPLE_QUERIES } from "./queries.js";

const shown = (value) => (typeof value === "number" && Math.abs(value) > 0.001 ? +value.toFixed(4) : (value ?? ""));

function resultTable({ columns, rows }) {
  const column = (title, at) => ({
    title,
    number: rows.some((row) => typeof row[at] === "number"),
    cell: (row) => shown(row[at]),
  });
  return rows.length ? table(columns.map(column), rows) : empty("No rows.");
}

export function queryScreen(root, { bundle }) {
  const key = `sql:${bundle.name}`;
  const examples = Object.entries(EXAMPLE_QUERIES).map(([title, sql]) => [
    sql.replaceAll("$bundle", () => `'${bundle.name.replaceAll("'", "''")}'`),
    title,
  ]);
  const box = h("textarea", { class: "sql", "aria-label": "SQL", spellcheck: "false", autocapitalize: "off", rows: 7 });
  const status = h("p", { class: "hint grow", role: "status" });
  const result = h("section", { class: "card result", "aria-label": "Result" }, empty("The rows appear here."));
  let latest = 0;

  /** A mistake in the query is shown beside it. `work` gives the status, and perhaps a new result. */
  async function attempt(work) {
    const call = ++latest;
    sessionStorage.setItem(key, box.value);
    status.textContent = "Running…";
    const [summary, content] = await work({ sql: box.value }).catch((error) => [
      "",
      h("pre", { class: "failure", role: "alert" }, error.message),
    ]);
    if (call !== latest) return;
    status.textContent = summary;
    if (content) put(result, content);
  }

  const run = () =>
    attempt(async (question) => {
      const answer = await post("query", question);
      const { length } = answer.rows;
      return [answer.more ? `The first ${count(length)} rows. The download has all.` : plural(length, "row"), resultTable(answer)];
    });
  const save = () =>
    attempt(async (body) => {
      await download("query.csv", "query.csv", { body });
      return ["Saved as query.csv."];
    });

  box.value = sessionStorage.getItem(key) ?? examples[0][0];
  box.addEventListener("keydown", (event) => {
    if (!isChord(event, "Enter")) return;
    event.preventDefault();
    run();
  });
  const picker = select("Example queries", [["", "Example queries…"], ...examples], "", (sql) => {
    if (!sql) return;
    box.value = sql;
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
    result,
  );
  box.focus();
}
