// The controls and the tables. They are the browser's own elements, so a keyboard works them.

import { cell, difference, title } from "./text.js";

export const PAGE_ROWS = 12;

export const byId = (id) => document.getElementById(id);

/** A new element. Texts among its children stay text. */
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function sliders(front, priorities, actions) {
  front.objectives.forEach((column, j) => {
    const shown = element("output", { ariaHidden: "true" }, priorities[j]);
    const slider = element("input", { type: "range", min: 0, max: 100, value: priorities[j] });
    slider.ariaLabel = `Priority of ${column.name}`;
    slider.oninput = () => {
      shown.value = slider.value;
      actions.prioritise(j, slider.valueAsNumber);
    };
    const name = element("span", {}, title(column));
    byId("priorities").append(element("label", { className: "control" }, name, slider, shown));
  });
}

/** Make the fields for each limit, and return a function that shows the present limits in them. */
export function limitFields(front, actions) {
  const shows = front.axes.map((column) => {
    const [row, show] = (column.options ? optionBoxes : numberFields)(column, actions);
    byId(`${column.role}-limits`).append(row);
    return (limits) => show(limits.get(column));
  });
  byId("variable-limits").hidden = !front.variables.length;
  return (limits) => {
    for (const show of shows) show(limits);
  };
}

function numberFields(column, actions) {
  const fields = ["at least", "at most"].map((side) => {
    const ariaLabel = `${column.name} ${side}`;
    return element("input", { type: "number", step: "any", placeholder: side, ariaLabel });
  });
  const typed = () => fields.map((field) => (field.value === "" ? null : field.valueAsNumber));
  for (const field of fields) {
    field.oninput = () => actions.limit([column, typed().some((v) => v !== null) ? typed() : null]);
  }
  const show = (limit) => {
    // A number that is being typed keeps its spelling.
    typed().forEach((value, side) => {
      if (value !== (limit?.[side] ?? null)) fields[side].value = limit?.[side] ?? "";
    });
  };
  const name = element("span", {}, column.name);
  return [element("div", { className: "control" }, name, ...fields), show];
}

function optionBoxes(column, actions) {
  const boxes = column.options.map(() => element("input", { type: "checkbox" }));
  for (const box of boxes) {
    box.onchange = () => {
      const allowed = new Set([...boxes.keys()].filter((place) => boxes[place].checked));
      actions.limit([column, allowed.size < boxes.length ? allowed : null]);
    };
  }
  const show = (limit) => {
    boxes.forEach((box, place) => {
      box.checked = limit?.has(place) ?? true;
    });
  };
  const labels = boxes.map((box, place) => element("label", {}, box, column.options[place]));
  const group = { className: "options", role: "group", ariaLabel: column.name };
  return [element("div", group, `${column.name}:`, ...labels), show];
}

function pinButton(front, row, isPinned, actions, table) {
  const word = isPinned ? "Unpin" : "Pin";
  const ariaLabel = `${word} ${front.numberName} ${front.numbers[row]}`;
  const onclick = () => actions.pin(row);
  return element("button", { type: "button", id: `${table}-${row}`, ariaLabel, onclick }, word);
}

const alignment = (column) => (column.options ? "" : "number");
const tableRow = (cells, className = "") => element("tr", { className }, ...cells);
const objectivesFirst = (front) => new Set([...front.objectives, ...front.columns]);

export function designTable(front, { page, chosen, pinned, sorting }, actions) {
  const columns = [...objectivesFirst(front)];
  const headings = columns.map((column, place) => {
    const sign = sorting?.column === column ? sorting.sign : 0;
    const [arrow, ariaSort] = [
      [" ▼", "descending"],
      ["", null],
      [" ▲", "ascending"],
    ][sign + 1];
    const button = element("button", { type: "button", id: `sort-${place}` }, title(column), arrow);
    button.onclick = () => actions.sort(column);
    return element("th", { scope: "col", className: alignment(column), ariaSort }, button);
  });
  const first = ["", front.numberName].map((name) => element("th", { scope: "col" }, name));
  const rows = page.map((row) => {
    const star = chosen.includes(row) ? " ★" : "";
    const cells = [
      element("td", {}, pinButton(front, row, pinned.includes(row), actions, "pin")),
      element("td", {}, `${front.numbers[row]}${star}`),
      ...columns.map((column) =>
        element("td", { className: alignment(column) }, cell(column, row)),
      ),
    ];
    return tableRow(cells, star && "highlighted");
  });
  const head = element("thead", {}, tableRow([...first, ...headings]));
  byId("designs").replaceChildren(head, element("tbody", {}, ...rows));
}

/** The highlighted design and the pinned ones. Without the former, the first pin is the measure. */
export function comparison(front, { chosen, pinned }, actions) {
  const rows = [...new Set([...chosen, ...pinned])];
  const look = (row) => ({ className: chosen.includes(row) ? "highlighted" : "" });
  const headings = rows.map((row) => {
    const name = `${chosen.includes(row) ? "★" : "◇"} ${front.numbers[row]} `;
    const button = pinButton(front, row, pinned.includes(row), actions, "compared");
    return element("th", { scope: "col", ...look(row) }, name, button);
  });
  const lines = [...objectivesFirst(front)].map((column) => {
    const cells = rows.map((row) => {
      const isCompared = column.role === "objective" && row !== rows[0];
      const change = isCompared ? `\n(${difference(column, row, rows[0])})` : "";
      return element("td", look(row), cell(column, row), change);
    });
    return tableRow([element("td", { role: "rowheader" }, title(column)), ...cells]);
  });
  const head = tableRow([element("th", { scope: "col" }, front.numberName), ...headings]);
  byId("comparison").replaceChildren(element("thead", {}, head), element("tbody", {}, ...lines));
}
