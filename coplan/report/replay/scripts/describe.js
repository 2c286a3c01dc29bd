// A thing on the map in words, for whoever points at it.

/** Amounts by some field of their marks, such as "r1: 4, r2: 3". */
function itemised(marks, field) {
  const sums = new Map();
  for (const mark of marks)
    if (mark[field]) sums.set(mark[field], (sums.get(mark[field]) ?? 0) + mark.amount);
  const items = [...sums].map(([name, amount]) => `${name}: ${amount}`);
  if (items.length > 6) items.splice(5, Infinity, `${items.length - 5} more`);
  return items.length ? ` (${items.join(", ")})` : "";
}

function describeNode(node, stock = emptyStock()) {
  const kinds = [
    ["waiting", "waiting", "container", "waiting", "request"],
    ["open", "told", "container", "still open", "request"],
    ["late", "", "container", "past due", "request"],
    ["delivered", "delivered", "container", "delivered", "request"],
    ["left", "left", "container", "left behind", "request"],
    ["parked", "parked", "truck", "parked", "note"],
  ];
  const lines = kinds
    .filter(([look]) => stock[look])
    .map(([look, kind, noun, words, field]) => {
      const marks = stock.marks.filter((mark) => mark.kind === kind);
      return `${counted(stock[look], noun)} ${words}${itemised(marks, field)}`;
    });
  return [node.name, ...lines];
}

function describeMover(mover, view, cargo) {
  const { look, marks, amount } = mover;
  const [from, to] = [mover.origin, mover.destination].map((id) => view.places.get(id).name);
  const way = mover.origin === mover.destination ? from : `${from} → ${to}`;
  const load = cargo.filter((part) => part.spot === mover.spot).map((part) => part.mark);
  const volume = load.reduce((sum, mark) => sum + mark.amount, 0);
  if (COUNTS_TRUCKS.includes(look)) {
    const aboard =
      look !== "empty" && volume
        ? [`${counted(volume, "container")}${itemised(load, "request")}`]
        : [];
    return [way, `${LOOKS.get(look).name} ×${amount}${itemised(marks, "note")}`, ...aboard];
  }
  const notes = [...new Set(marks.map((mark) => mark.note))].filter(Boolean);
  if (view.role === "sso") return [way, ...notes, `${counted(amount, "slot")} sold`];
  const own = marks[0].kind !== "vessel" ? marks : volume === amount ? load : [];
  return [way, ...notes, `${counted(amount, "container")}${itemised(own, "request")}`];
}

/** A title, and some lines. */
function describe(thing, view, frame) {
  return thing.node
    ? describeNode(thing.node, frame.stocks.get(thing.node.id))
    : describeMover(thing, view, frame.cargo);
}
