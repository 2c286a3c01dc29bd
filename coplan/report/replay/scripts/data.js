// Opens the data that data.py has packed, and finds things in it by time.

const EPS = 1e-7;

function unpack(value, texts) {
  if (Array.isArray(value)) return value.map((item) => unpack(item, texts));
  if (value === null || typeof value !== "object") return value;
  if (!value.columns) {
    return Object.fromEntries(Object.entries(value).map(([key, x]) => [key, unpack(x, texts)]));
  }
  const spell = (cell) => (Array.isArray(cell) ? cell.map(spell) : texts[cell]);
  const rows = Object.values(value.columns)[0].map(() => ({}));
  for (const [name, column] of Object.entries(value.columns)) {
    const isText = value.text.includes(name);
    column.forEach((cell, index) => (rows[index][name] = isText ? spell(cell) : cell));
  }
  return rows;
}

/** How many of some rows, which are in order of time, have come by a time. */
function countUntil(rows, time) {
  let low = 0;
  let high = rows.length;
  while (low < high) {
    const middle = (low + high) >> 1;
    if (rows[middle].time <= time + EPS) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Marks in slices of time, so that a frame looks at few that it does not show. */
class Slices {
  static COUNT = 64;

  constructor(marks, clock) {
    this.clock = clock;
    this.slices = Array.from({ length: Slices.COUNT }, () => []);
    for (const mark of marks) {
      const last = this.index(mark.end);
      for (let i = this.index(mark.start); i <= last; i++) this.slices[i].push(mark);
    }
  }

  index(time) {
    const share = (time - this.clock.start) / (this.clock.end - this.clock.start);
    return clamp(Math.floor(share * Slices.COUNT), 0, Slices.COUNT - 1);
  }

  at(time) {
    const now = time + EPS;
    return this.slices[this.index(now)].filter((mark) => mark.start <= now && now < mark.end);
  }
}

function clamp(value, least, most) {
  return Math.max(least, Math.min(most, value));
}

function byId(rows) {
  return new Map(rows.map((row) => [row.id, row]));
}

function counted(amount, noun) {
  return `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;
}
