// Line and bar charts, as SVG.
import { count, h, svg } from "./dom.js";

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [520, 250, 58, 508, 12, 208];

/** Round ticks from zero to `largest` or just beyond. */
export function ticks(largest) {
  const power = 10 ** Math.floor(Math.log10(Math.max(largest, 5) / 5));
  const step = [1, 2, 5, 10].map((times) => times * power).find((size) => size * 5 >= largest);
  return Array.from({ length: Math.max(Math.ceil(largest / step), 1) + 1 }, (_, at) => at * step);
}

function frame({ xTitle, yTitle, xLabels, yTicks, legend }, draw) {
  const y = (value) => BOTTOM - ((BOTTOM - TOP) * value) / yTicks.at(-1);
  const text = (left, top, anchor, content, transform) =>
    svg("text", { x: left, y: top, "text-anchor": anchor, transform }, content);
  const chart = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `${yTitle} by ${xTitle}` },
    yTicks.map((tick) => [
      svg("line", { class: "grid", x1: LEFT, x2: RIGHT, y1: y(tick), y2: y(tick) }),
      text(LEFT - 6, y(tick) + 4, "end", tick.toLocaleString("en", { notation: "compact" })),
    ]),
    xLabels.map(([left, label]) => text(left, BOTTOM + 16, "middle", label)),
    text((LEFT + RIGHT) / 2, HEIGHT - 6, "middle", xTitle),
    text(-(TOP + BOTTOM) / 2, 14, "middle", yTitle, "rotate(-90)"),
    draw(y),
  );
  const entry = ([name, style]) => h("span", {}, h("i", { class: style }), name);
  return [chart, legend.length > 1 && h("div", { class: "row legend hint" }, legend.map(entry))];
}

/** A series has a `name`, `points` that are joined and `dots` that stand out; each is {x, y, title}. */
export function lineChart(series, { xTitle, yTitle, xTicks, xRange = [0, xTicks.at(-1)], yTicks }) {
  const x = (value) => LEFT + ((RIGHT - LEFT) * (value - xRange[0])) / (xRange[1] - xRange[0]);
  const xLabels = xTicks.map((tick) => [x(tick), tick]);
  const legend = series.map(({ name }, at) => [name, `series-${at % 4}`]);
  return frame({ xTitle, yTitle, xLabels, yTicks, legend }, (y) => {
    const dot = (r, style) => (point) =>
      svg("circle", { class: style, cx: x(point.x), cy: y(point.y), r }, svg("title", {}, point.title));
    return series.map(({ points, dots }, at) =>
      svg(
        "g",
        { class: legend[at][1] },
        svg("polyline", { points: points.map((point) => `${x(point.x)},${y(point.y)}`).join(" ") }),
        points.map(dot(2)),
        dots.map(dot(6, "chosen")),
      ),
    );
  });
}

/** A bar has a `label` and one of `values` for each [name, style] of the legend, stacked from below. */
export function barChart(bars, { xTitle, yTitle, legend }) {
  const sum = (values) => values.reduce((a, b) => a + b, 0);
  const slot = (RIGHT - LEFT) / bars.length;
  const width = Math.min(slot * 0.7, 56);
  const xLabels = bars.map((bar, at) => [LEFT + slot * (at + 0.5), bar.label]);
  const yTicks = ticks(Math.max(...bars.map((bar) => sum(bar.values))));
  return frame({ xTitle, yTitle, xLabels, yTicks, legend }, (y) =>
    bars.map(({ values }, at) =>
      values.map((value, part) => {
        const box = {
          x: xLabels[at][0] - width / 2,
          y: y(sum(values.slice(0, part + 1))),
          width,
          height: BOTTOM - y(value),
        };
        return svg("rect", { class: legend[part][1], ...box }, svg("title", {}, `${count(value)} ${legend[part][0]}`));
      }),
    ),
  );
}
