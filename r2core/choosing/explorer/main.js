// The page's state, the actions that change it, and showing it everywhere.

import { misses, prepare, ranking, weightsFor } from "./choice.js";
import {
  byId,
  comparison,
  designTable,
  element,
  limitFields,
  PAGE_ROWS,
  sliders,
} from "./panels.js";
import { parallelPlot, scatterPlot } from "./plots.js";
import { bestCall, continuation, csv, described, title } from "./text.js";

const front = prepare(JSON.parse(byId("front").textContent));
const state = {
  priorities: front.objectives.map(() => 50),
  limits: new Map(),
  pinned: [],
  sorting: null,
  pageNumber: 0,
};
const plots = [];
// The rows within the limits, in the table's order.
let listed = [];

const actions = {
  prioritise(objective, priority) {
    state.priorities[objective] = priority;
    show({ pageNumber: 0 });
  },
  limit(...pairs) {
    for (const [column, limit] of pairs) {
      if (limit) state.limits.set(column, limit);
      else state.limits.delete(column);
    }
    show({ pageNumber: 0 });
  },
  pin(row) {
    const others = state.pinned.filter((each) => each !== row);
    show({ pinned: state.pinned.includes(row) ? others : [...others, row] });
  },
  /** Rising, then falling, then again by the priorities. */
  sort(column) {
    const sign = state.sorting?.column === column ? state.sorting.sign - 2 : 1;
    show({ sorting: sign < -1 ? null : { column, sign }, pageNumber: 0 });
  },
};

function sorted(rows) {
  if (!state.sorting) return rows;
  const { column, sign } = state.sorting;
  const value = (row) => column.values[row] ?? sign * Number.MAX_VALUE;
  return [...rows].sort((a, b) => sign * (value(a) - value(b)));
}

function verdict(within, missed) {
  const all = front.rows.length.toLocaleString("en");
  if (!within.length) {
    const nearest = front.rows.reduce((a, b) => (missed[b] < missed[a] ? b : a));
    const columns = [...new Set([...front.objectives, ...state.limits.keys()])];
    return `No design meets the limits. The nearest is ${described(front, nearest, columns)}.`;
  }
  const count = state.limits.size
    ? `Within the limits are ${within.length.toLocaleString("en")} of the ${all} designs.`
    : `The front has ${all} design${front.rows.length > 1 ? "s" : ""}.`;
  return `${count} The best for these priorities is ${described(front, within[0])}.`;
}

function show(changes = {}) {
  Object.assign(state, changes);
  const [ranked, missed] = [ranking(front, state.priorities), misses(front, state.limits)];
  const within = ranked.filter((row) => missed[row] === 0);
  const outside = front.rows.filter((row) => missed[row] !== 0);
  listed = sorted(within);
  const pages = Math.max(Math.ceil(listed.length / PAGE_ROWS), 1);
  state.pageNumber = Math.min(Math.max(state.pageNumber, 0), pages - 1);
  const page = listed.slice(state.pageNumber * PAGE_ROWS, (state.pageNumber + 1) * PAGE_ROWS);
  const view = { ...state, within, outside, page, chosen: within.slice(0, 1) };

  const focused = document.activeElement;
  designTable(front, view, actions);
  comparison(front, view, actions);
  // The button that had the focus may have been made anew, or removed.
  if (!focused.isConnected) (byId(focused.id) ?? byId("comparison").parentElement).focus();
  showLimits(state.limits);
  for (const plot of plots) plot.draw(view);
  byId("choice").textContent = verdict(within, missed);
  byId("page").textContent = `Page ${state.pageNumber + 1} of ${pages}`;
  const target = within[0] ?? ranked[0];
  const weights = weightsFor(front, target, state.priorities, target === ranked[0]);
  byId("continuation").textContent = continuation(front, weights);
  if (byId("call")) byId("call").textContent = bestCall(front, state.priorities, state.limits);
}

function save() {
  const href = URL.createObjectURL(new Blob([csv(front, listed)], { type: "text/csv" }));
  element("a", { href, download: "selection.csv" }).click();
  URL.revokeObjectURL(href);
}

const numeric = front.axes.filter((column) => !column.options);
const selects = [byId("x-axis"), byId("y-axis")];
const showLimits = limitFields(front, actions);
sliders(front, state.priorities, actions);
selects.forEach((select, place) => {
  select.append(...numeric.map((column) => element("option", {}, title(column))));
  select.selectedIndex = place;
  select.onchange = () => {
    show();
    plots[0]?.resetZoom();
  };
});
byId("clear").onclick = () => show({ limits: new Map(), pageNumber: 0 });
byId("previous").onclick = () => show({ pageNumber: state.pageNumber - 1 });
byId("next").onclick = () => show({ pageNumber: state.pageNumber + 1 });
byId("save").onclick = save;
show();

const axes = () => selects.map((select) => numeric[select.selectedIndex]);
plots.push(await scatterPlot(front, actions, axes), await parallelPlot(front, actions));
show();
byId("explorer").dataset.ready = "";
