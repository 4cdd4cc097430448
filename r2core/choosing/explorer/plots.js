// The scatter plot and the parallel coordinates, whose empty forms figures.py has made.

import { limitBetween } from "./choice.js";
import { described, number } from "./text.js";

// More lines would be a blur, and slow. All designs count for the limits and the choice.
const MOST_LINES = 400;
const MOST_POINTS = 10000;
const REACH_PIXELS = 12;
// Where a variable does not apply, its line runs below the axis.
const ABSENT = -0.03;

async function embed(front, name, onEvent) {
  await Bokeh.embed.embed_item(front.figures[name], name);
  const models = Bokeh.documents.at(-1);
  const plot = models.get_model_by_name(name);
  document.addEventListener(name, ({ detail }) => onEvent(detail));
  const fill = (source, data) => {
    models.get_model_by_name(source).data = data;
  };
  return { plot, fill };
}

/** At most so many of the rows, always the same ones as far as they are among them. */
function thinned(rows, most) {
  const share = most / rows.length;
  return rows.filter((row) => (row * 0.6180339887) % 1 < share);
}

/** `actions` changes the page's state, and `axes` gives the two columns that are chosen. */
export async function scatterPlot(front, actions, axes) {
  let shown = [];
  const { plot, fill } = await embed(front, "scatter", (event) => {
    const [x, y] = axes();
    if (event.geometry) {
      const { x0, x1, y0, y1 } = event.geometry;
      actions.limit([x, limitBetween(x, x0, x1)], [y, limitBetween(y, y0, y1)]);
      return;
    }
    const row = event.event_name === "mouseleave" ? null : nearest(event, x, y);
    if (event.event_name === "tap" && row !== null) actions.pin(row);
    const hint =
      row === null ? "Click a point to pin it." : `This is ${described(front, row, [x, y])}.`;
    document.getElementById("pointed").textContent = hint;
  });

  function nearest(event, x, y) {
    const across = plot.inner_width / (plot.x_range.end - plot.x_range.start);
    const up = plot.inner_height / (plot.y_range.end - plot.y_range.start);
    let [found, least] = [null, REACH_PIXELS];
    for (const row of shown) {
      const [dx, dy] = [(x.values[row] ?? NaN) - event.x, (y.values[row] ?? NaN) - event.y];
      const distance = Math.hypot(dx * across, dy * up);
      if (distance < least) [found, least] = [row, distance];
    }
    return found;
  }

  function draw({ within, outside, pinned, chosen, limits }) {
    const [x, y] = axes();
    const size = within.length > 1000 ? 4 : 7;
    const points = (rows) => ({
      x: rows.map((row) => x.values[row] ?? NaN),
      y: rows.map((row) => y.values[row] ?? NaN),
      size: rows.map(() => size),
      label: rows.map((row) => String(front.numbers[row])),
    });
    const [inside, others] = [thinned(within, MOST_POINTS), thinned(outside, MOST_POINTS / 4)];
    shown = [...pinned, ...chosen, ...inside, ...others];
    fill("outside", points(others));
    fill("within", points(inside));
    fill("pinned", points(pinned));
    fill("chosen", points(chosen));
    const [[left, right], [bottom, top]] = [x, y].map((column) => {
      const [low, high] = limits.get(column) ?? [];
      const inRange = (value) => Math.min(Math.max(value, column.least), column.most);
      return [[inRange(low ?? -Infinity)], [inRange(high ?? Infinity)]];
    });
    const isLimited = limits.has(x) || limits.has(y);
    fill(
      "limits",
      isLimited ? { left, right, bottom, top } : { left: [], right: [], bottom: [], top: [] },
    );
  }

  return { draw, resetZoom: () => plot.reset.emit() };
}

/** Maps a column's values onto an axis from 0 to 1, and back. A variable may get a log scale. */
function scaleOf(column) {
  const isWide = column.least > 0 && column.most > 1000 * column.least;
  const low = column.values.filter((value) => value !== null && value < column.most / 30);
  const isLog = column.role === "variable" && isWide && low.length > column.values.length / 5;
  const [there, back] = isLog ? [Math.log, Math.exp] : [(v) => v / 2, (v) => v * 2];
  const margin = column.most === column.least ? Math.abs(there(column.least)) || 1 : 0;
  const [start, end] = [there(column.least) - margin, there(column.most) + margin];
  return {
    isLog,
    height: (value) => (value === null ? ABSENT : (there(value) - start) / (end - start)),
    value: (height) => back(start + height * (end - start)),
  };
}

function axisLabels(column, scale) {
  const short = (text) => ([...text].length > 14 ? `${[...text].slice(0, 13).join("")}…` : text);
  const sense = column.role === "objective" ? [column.maximise ? "max" : "min"] : [];
  const labels = [
    [1.21, short(column.name), sense.length ? "bold" : "normal"],
    [1.14, [...sense, ...(scale.isLog ? ["log scale"] : [])].join(", "), "italic"],
  ];
  const step = Math.ceil((column.options?.length ?? 0) / 12);
  column.options?.forEach((option, place) => {
    if (place % step === 0) labels.push([scale.height(place), short(option), "normal"]);
  });
  if (!column.options) {
    labels.push([1.05, number(column.most, column), "normal"]);
    labels.push([-0.07, number(column.least, column), "normal"]);
  }
  return labels.filter(([, label]) => label);
}

export async function parallelPlot(front, actions) {
  const scales = front.axes.map(scaleOf);
  const places = [...front.axes.keys()];
  const { fill } = await embed(front, "parallel", (event) => {
    const { x0, x1, y0, y1 } = event.geometry ?? { x0: event.x, x1: event.x };
    const place = Math.min(Math.max(Math.round((x0 + x1) / 2), 0), places.length - 1);
    const [column, { value }] = [front.axes[place], scales[place]];
    if (event.geometry) {
      actions.limit([column, limitBetween(column, value(y0), value(y1))]);
    } else if (event.event_name === "tap" && Math.abs(x0 - place) < 0.2) {
      actions.limit([column, null]);
    }
  });
  const labels = places.flatMap((x) => axisLabels(front.axes[x], scales[x]).map((l) => [x, ...l]));
  const [x, y, label, style] = [0, 1, 2, 3].map((part) => labels.map((each) => each[part]));
  fill("labels", { x, y, label, style });

  function lines(rows) {
    const alpha = Math.min(Math.max(4 / Math.sqrt(rows.length), 0.2), 0.8);
    return {
      xs: rows.map(() => places),
      ys: rows.map((row) => places.map((j) => scales[j].height(front.axes[j].values[row]))),
      alpha: rows.map(() => alpha),
    };
  }

  function bands(limits) {
    return [...limits].flatMap(([column, limit]) => {
      const place = front.axes.indexOf(column);
      const height = (value) =>
        scales[place].height(Math.min(Math.max(value, column.least), column.most));
      const ends = column.options ? [...limit].map((at) => [at, at]) : [limit];
      return ends.map(([low, high]) => {
        const pad = column.options ? 0.04 : 0;
        return [
          place - 0.07,
          place + 0.07,
          height(low ?? -Infinity) - pad,
          height(high ?? Infinity) + pad,
        ];
      });
    });
  }

  function draw({ within, outside, pinned, chosen, limits }) {
    const inside = thinned(within, MOST_LINES);
    fill("outside", lines(thinned(outside, MOST_LINES / 4)));
    fill("within", lines(inside));
    fill("pinned", lines(pinned));
    fill("chosen", lines(chosen));
    const all = bands(limits);
    const [left, right, bottom, top] = [0, 1, 2, 3].map((side) => all.map((band) => band[side]));
    fill("limits", { left, right, bottom, top });
    const counts = `${inside.length} of the ${within.length.toLocaleString("en")}`;
    document.getElementById("drawn").textContent =
      inside.length < within.length ? `Only ${counts} designs within the limits are drawn.` : "";
  }

  return { draw };
}
