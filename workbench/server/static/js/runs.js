// How the bundle has fared from run to run.
import { get } from "./api.js";
import { barChart, lineChart, ticks } from "./charts.js";
import { differenceCard, setback } from "./difference.js";
import { card, count, empty, fixed, h, hint, meter, put, select, table, tag } from "./dom.js";

const OUTCOMES = { published: "good", refused: "bad", failed: "bad", withheld: "doubtful" };
const figure = (title, cell) => ({ title, cell, number: true });
const distinct = (rows, name) => [...new Set(rows.map((row) => row[name]))];

function scoresCard(versions) {
  const points = versions
    .filter((row) => row.dev_score != null)
    .map((row) => ({
      x: row.version,
      y: row.dev_score,
      current: row.is_current,
      title: `Version ${row.version}${setback(row) ? `, ${setback(row)}` : ""}: ${row.dev_score}`,
    }));
  const every = Math.ceil(points.length / 12);
  const chart =
    points.length > 0 &&
    lineChart([{ points, dots: points.filter((point) => point.current) }], {
      xTitle: "version",
      yTitle: "dev score",
      xTicks: points.filter((_, at) => at % every === 0).map((point) => point.x),
      xRange: [points[0].x - 0.5, points.at(-1).x + 0.5],
      yTicks: ticks(Math.max(...points.map((point) => point.y))),
    });
  return card(
    "Scores by version",
    hint("False alarms are counted in 100 sentences of clean text."),
    chart,
    table(
      [
        { title: "Version", cell: (row) => [`${row.version} `, row.is_current && tag("current"), setback(row) && tag(setback(row), "bad")] },
        figure("Rules", (row) => count(row.rules)),
        figure("Dev score", (row) => fixed(row.dev_score, 1)),
        figure("False alarms", (row) => fixed(row.false_alarms, 1)),
      ],
      versions.slice(-6).reverse(),
    ),
  );
}

function curveCard(rows) {
  if (!rows.length) return card("Precision and recall", empty("Add a [[dev]] set to the recipe to see the curve."));
  const chart = h("div");
  function draw(dataset) {
    const own = rows.filter((row) => row.dataset === dataset && row.recall > 0);
    const point = (row) => ({
      x: row.recall,
      y: row.precision,
      title: `Threshold ${fixed(row.threshold)}: precision ${fixed(row.precision, 1)}, recall ${fixed(row.recall, 1)}`,
    });
    const of = (engine, chosen) => own.filter((row) => row.engine === engine && row.chosen === chosen).map(point);
    const series = distinct(
      own.filter((row) => !row.chosen),
      "engine",
    ).map((engine) => ({
      name: engine === "all" ? "whole corrector" : engine,
      points: of(engine, false),
      dots: of(engine, true),
    }));
    put(
      chart,
      lineChart(series, {
        xTitle: "recall",
        yTitle: "precision",
        xTicks: ticks(Math.max(...own.map((row) => row.recall), 5)),
        yTicks: ticks(100),
      }),
    );
  }
  const datasets = distinct(rows, "dataset");
  draw(datasets[0]);
  return card(
    "Precision and recall",
    hint(
      `The current version on ${datasets.length > 1 ? "a dev set" : datasets[0]}. A large dot is the threshold in use.`,
    ),
    datasets.length > 1 &&
      select(
        "Dev set",
        datasets.map((name) => [name, name]),
        datasets[0],
        draw,
      ),
    chart,
  );
}

function supportCard(bands) {
  const least = (band) => (band ? 2 ** (band - 1) : 0);
  const bars = [];
  for (let band = bands[0]?.band; band <= bands.at(-1)?.band; band++) {
    const { high = 0, weak = 0 } = bands.find((row) => row.band === band) ?? {};
    bars.push({ label: band < 2 ? band : `${least(band)}+`, values: [high, weak] });
  }
  const legend = [
    ["live", "series-0"],
    ["candidate", "series-pale"],
  ];
  return card(
    "Rule support",
    hint("How many corrections stand behind each rule."),
    bars.length ? barChart(bars, { xTitle: "support", yTitle: "rules", legend }) : empty("There are no rules."),
  );
}

function rejectionsCard(rows) {
  const reasons = table(
    [
      { title: "Reason", cell: (row) => row.reason },
      { title: "Stage", cell: (row) => hint(row.stage) },
      figure("Dropped", (row) => [count(row.count), meter(row.count / rows[0].count, "long")]),
    ],
    rows,
  );
  reasons.classList.add("short");
  return card(
    "Rejections by reason",
    hint("Rows and candidates that were dropped on the way."),
    rows.length ? reasons : empty("Nothing was dropped."),
  );
}

function runsCard(runs) {
  return card(
    "Latest runs",
    table(
      [
        { title: "Started (UTC)", cell: (run) => run.started.slice(0, 16).replace("T", " ") },
        {
          title: "Outcome",
          cell: (run) => [tag(run.outcome, OUTCOMES[run.outcome]), run.reasons?.map((reason) => hint(reason))],
        },
        figure("Version", (run) => count(run.version)),
        figure("Pairs", (run) => count(run.pairs_read)),
        figure("Clean lines", (run) => count(run.clean_lines_read)),
        figure("Rows dropped", (run) => count(run.rows_dropped)),
        figure("Seconds", (run) => fixed(run.seconds, 1)),
      ],
      runs,
    ),
  );
}

export async function runsScreen(root, { bundle }) {
  const found = await get("runs", { bundle: bundle.name });
  put(
    root,
    h(
      "div",
      { class: "halves" },
      scoresCard(found.versions),
      curveCard(found.curves),
      supportCard(found.support),
      rejectionsCard(found.rejections),
    ),
    differenceCard(found.versions, bundle),
    runsCard(found.runs),
  );
}
