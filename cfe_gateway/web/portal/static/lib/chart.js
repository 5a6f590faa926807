// A small line chart. Prices become floats only here, to place them on the screen.

import { h, patch, svg } from "./dom.js";
import { empty } from "./widgets.js";

const MARGIN = { top: 10, right: 50, bottom: 22, left: 14 };

/**
 * `draw(series, labelX, none)`. A series is {name, kind, steps, points}, where `kind` is its class, and a point
 * is {x, y, title, chosen, onclick}.
 */
export function chart(label) {
  const plot = h("div", { class: "plot" });
  const legend = h("span", { class: "legend" });
  let shown = null;

  function redraw() {
    const size = { width: plot.clientWidth, height: plot.clientHeight };
    if (!shown || !size.width) return;
    const series = shown.series.filter((each) => each.points.length);
    patch(
      legend,
      series.map((each) => h("span", { class: each.kind }, each.name)),
    );
    patch(plot, series.length ? picture(label, series, shown.labelX, size) : empty(shown.none));
  }

  new ResizeObserver(redraw).observe(plot);
  return {
    plot,
    legend,
    draw(series, labelX, none) {
      shown = { series, labelX, none };
      redraw();
    },
  };
}

function picture(label, series, labelX, { width, height }) {
  const points = series.flatMap((each) => each.points);
  const [first, last] = extent(points.map((point) => point.x));
  const { ticks, decimals } = gridOf(...extent(points.map((point) => point.y)));
  const right = width - MARGIN.right;
  const x = scale(first, last, MARGIN.left, right - 6);
  const y = scale(ticks[0], ticks.at(-1), height - MARGIN.bottom, MARGIN.top);
  const marks = first === last ? { middle: first } : { start: first, middle: (first + last) / 2, end: last };
  return svg(
    "svg",
    { width, height, role: "img", "aria-label": label },
    ticks.map((tick) => [
      svg("line", { x1: MARGIN.left, x2: right, y1: y(tick), y2: y(tick) }),
      svg("text", { x: right + 6, y: y(tick) + 4 }, tick.toFixed(decimals)),
    ]),
    Object.entries(marks).map(([anchor, at]) =>
      svg("text", { x: x(at), y: height - 6, "text-anchor": anchor }, labelX(at)),
    ),
    series.map((each) => lineOf(each, x, y)),
  );
}

function lineOf({ kind, steps, points }, x, y) {
  const moves = points.map((point, index) => {
    if (index && steps) return `H${x(point.x)}V${y(point.y)}`;
    return `${index ? "L" : "M"}${x(point.x)} ${y(point.y)}`;
  });
  const dots = points
    .filter((point) => point.title)
    .map(({ chosen, onclick, title, ...at }) =>
      svg(
        "circle",
        { cx: x(at.x), cy: y(at.y), r: chosen ? 4.5 : 2.5, class: chosen && "chosen", onclick },
        svg("title", {}, title),
      ),
    );
  return svg("g", { class: kind }, svg("path", { d: moves.join("") }), dots);
}

const extent = (values) => [Math.min(...values), Math.max(...values)];

function scale(low, high, from, to) {
  return (value) =>
    Math.round((from + (to - from) * (high > low ? (value - low) / (high - low) : 0.5)) * 10) / 10;
}

/** A few round values that enclose the range. */
function gridOf(low, high) {
  const rough = Math.max((high - low) / 3, 0.01);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const bottom = Math.floor(low / step - 0.01);
  const length = Math.ceil(high / step + 0.01) - bottom + 1;
  return { ticks: Array.from({ length }, (_, index) => (bottom + index) * step), decimals: step < 1 ? 2 : 0 };
}
