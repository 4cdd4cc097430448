// The designs, and the choice among them. The sums are those of FrontTable.best, in the same order.

/** Add to each column its range, and to each objective its distances from the best value. */
export function prepare(data) {
  const columns = data.columns.map((column) => {
    const known = column.values.filter((value) => value !== null);
    const least = known.reduce((a, b) => Math.min(a, b), Infinity);
    const most = known.reduce((a, b) => Math.max(a, b), -Infinity);
    return { ...column, least, most };
  });
  const objectives = data.objectives.map((place) => columns[place]);
  for (const column of objectives) {
    const half = column.maximise ? -0.5 : 0.5;
    const best = (column.maximise ? column.most : column.least) * half;
    const span = column.most * 0.5 - column.least * 0.5 || 1;
    column.distances = column.values.map((value) => (value * half - best) / span);
  }
  const variables = columns.filter((column) => column.role === "variable");
  const rows = data.numbers.map((_, row) => row);
  return { ...data, columns, objectives, variables, axes: [...objectives, ...variables], rows };
}

/** Priorities that are all 0 count as equal ones. */
export function weightsOf(priorities) {
  const most = Math.max(...priorities);
  return priorities.map((priority) => (most ? priority / most : 1));
}

/** The rows from the best to the worst for these priorities. */
export function ranking(front, priorities) {
  const weights = weightsOf(priorities);
  const [largest, weighted, plain] = [0, 1, 2].map(() => new Float64Array(front.rows.length));
  front.objectives.forEach(({ distances }, j) => {
    for (const row of front.rows) {
      largest[row] = Math.max(largest[row], distances[row] * weights[j]);
      weighted[row] += distances[row] * weights[j];
      plain[row] += distances[row];
    }
  });
  return [...front.rows].sort(
    (a, b) => largest[a] - largest[b] || weighted[a] - weighted[b] || plain[a] - plain[b],
  );
}

/**
 * By how much each row misses the limits, in parts of the ranges; 0 if it meets them.
 * A limit is a Set of options, or [least, most], where null leaves a side open.
 */
export function misses(front, limits) {
  const totals = new Float64Array(front.rows.length);
  for (const [column, limit] of limits) {
    const span = column.most - column.least || 1;
    const [low, high] = [limit[0] ?? -Infinity, limit[1] ?? Infinity];
    column.values.forEach((value, row) => {
      if (value === null || (column.options && !limit.has(value))) {
        totals[row] += 1;
      } else if (value < low || value > high) {
        totals[row] += Math.max(Math.max(low - value, value - high) / span, Number.MIN_VALUE);
      }
    });
  }
  return totals;
}

/** The limit for a stretch that was dragged over; null if that covers the whole column. */
export function limitBetween(column, from, to) {
  if (from <= column.least && to >= column.most) return null;
  if (column.options) {
    return new Set([...column.options.keys()].filter((place) => from <= place && place <= to));
  }
  // A hand is good for three digits of the stretch.
  const rounded = (value) => {
    const digits = 3 + Math.ceil(Math.log10(Math.abs(value) / (to - from)));
    return Number(value.toPrecision(Math.min(Math.max(digits || 3, 3), 17)));
  };
  return [from <= column.least ? null : rounded(from), to >= column.most ? null : rounded(to)];
}

/** Weights that add up to 1, and for which this row is the best without any limits. */
export function weightsFor(front, row, priorities, isFavourite) {
  const weights = isFavourite
    ? weightsOf(priorities)
    : front.objectives.map(({ distances }) => 1 / Math.max(distances[row], 0.01));
  const total = weights.reduce((a, b) => a + b);
  return weights.map((weight) => weight / total);
}
