// Numbers, sentences, calls and CSV as text. None of it is ever read as HTML.

/** A number with enough digits to tell it from the others in its column. */
export function number(value, column) {
  const span = column.most - column.least || Math.abs(value);
  const digits = Math.min(4 + Math.max(Math.ceil(Math.log10(Math.abs(value) / span)) || 0, 0), 15);
  if (Number.isInteger(value) && Math.abs(value) < 1e7) return String(value);
  const rounded = Number(value.toPrecision(digits));
  const isPlain = Math.abs(rounded) < 1e7 && Math.abs(rounded) >= 1e-4;
  return isPlain ? String(rounded) : rounded.toExponential();
}

export function cell(column, row) {
  const value = column.values[row];
  if (value === null) return "–";
  return column.options ? column.options[value] : number(value, column);
}

export function title(column) {
  if (column.role !== "objective") return column.name;
  return `${column.name} (${column.maximise ? "max" : "min"})`;
}

export function described(front, row, columns = front.objectives) {
  const values = columns.map((column) => `${column.name} ${cell(column, row)}`);
  return `${front.numberName} ${front.numbers[row]}, with ${values.join(", ")}`;
}

/** What a row gains or gives up in an objective, against another row. */
export function difference(column, row, other) {
  const change = column.values[row] - column.values[other];
  if (!change) return "the same";
  const size = Math.abs(change);
  const amount = number(Number(size.toPrecision(3)), { least: 0, most: size });
  return `${change > 0 === column.maximise ? "gains" : "gives up"} ${amount}`;
}

/** The call of `run.best` that gives the highlighted design. JSON's strings are Python's too. */
export function bestCall(front, priorities, limits) {
  const dict = (pairs) =>
    `{${pairs.map(([column, text]) => `${JSON.stringify(column.name)}: ${text}`).join(", ")}}`;
  const spelt = ([column, limit]) => {
    if (!column.options) return [column, `(${limit.map((end) => end ?? "None").join(", ")})`];
    return [column, JSON.stringify([...limit].map((place) => column.options[place]))];
  };
  const given = priorities.some(Boolean) ? priorities : priorities.map(() => 1);
  const parts = [`priorities=${dict(front.objectives.map((column, j) => [column, given[j]]))}`];
  if (limits.size) parts.push(`limits=${dict([...limits].map(spelt))}`);
  return `run.best(${parts.join(", ")})`;
}

export function continuation(front, weights) {
  const shares = (part) => weights.map((weight) => Number((part * weight).toFixed(3)));
  const texts = { lower: `[${shares(front.focus).join(", ")}]`, priorities: shares(1).join(",") };
  return front.continuation.replace(/\{(lower|priorities)\}/g, (_, name) => texts[name]);
}

/** The rows with all digits. The texts were made safe for spreadsheets when the page was written. */
export function csv(front, rows) {
  const quoted = (text) => `"${text.replaceAll('"', '""')}"`;
  const written = (column, value) =>
    value !== null && column.cells ? quoted(column.cells[value]) : (value ?? "");
  const lines = [
    [front.numberName, ...front.columns.map((column) => column.cell)].map(quoted),
    ...rows.map((row) => [
      front.numbers[row],
      ...front.columns.map((column) => written(column, column.values[row])),
    ]),
  ];
  // Without the mark, Excel takes UTF-8 for the system's code page.
  return `\ufeff${lines.map((line) => line.join(",")).join("\n")}\n`;
}
