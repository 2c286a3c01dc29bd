// The legend: what the views on show hold, and nothing else.

const LINK_NAMES = { road: "road", lane: "truck lane", order: "origin to destination" };

/** Each key has a `name`, and can `draw` itself about the origin of a pen. */
function legendKeys(views, modes, em, ratio) {
  const sprites = new Sprites(modes, 2.1 * em, ratio);
  const looks = new Set();
  const vessels = new Set();
  for (const view of views) {
    for (const mark of view.marks) {
      const look = view.look(mark);
      (look === "vessel" ? vessels : looks).add(look === "vessel" ? mark.mode : look);
      if ((look === "waiting" || look === "open") && view.isLate(mark.request, mark.end - 2 * EPS))
        looks.add("late");
    }
  }
  const sprite = (name, mover, scale) => ({
    name,
    draw: (pen) => sprites.draw(pen, mover, 0, 0, 0, scale),
  });
  const stock = (name, amounts) => ({
    name,
    draw: (pen) => drawStock(pen, 0, 0, 0.45 * em, { ...emptyStock(), ...amounts }),
  });
  const load = views.some((view) => view.role === "sso") ? "slots sold" : "containers";
  const links = new Map(
    views.flatMap((view) => view.links).map((link) => [`${link.kind} ${link.mode}`, link]),
  );
  return [
    looks.has("waiting") && stock("containers waiting", { waiting: 1 }),
    looks.has("open") && stock("open, place unknown", { open: 1 }),
    looks.has("late") && stock("past due", { waiting: 1, late: 1 }),
    ...[...vessels]
      .sort()
      .map((mode) => sprite(`${mode}, with its ${load}`, { look: "vessel", mode, amount: 1 })),
    ...[...LOOKS]
      .filter(([look]) => looks.has(look))
      .map(([look, { name }]) => sprite(name, { look }, STOCKS.includes(look) ? 0.7 : 1)),
    ...[...links.values()].map((link) => ({
      name: LINK_NAMES[link.kind] ?? `${link.mode} line`,
      draw: (pen) =>
        drawLink(
          pen,
          link,
          modes,
          { x: -0.8 * em, y: 0 },
          { x: 0, y: 0 },
          { x: 0.8 * em, y: 0 },
          1.3,
        ),
    })),
  ].filter(Boolean);
}

function showLegend(list, keys, em) {
  const items = keys.map(({ name, draw }) => {
    const canvas = element("canvas");
    const pen = sized(canvas, 2.2 * em, 1.4 * em);
    pen.translate(1.1 * em, 0.7 * em);
    draw(pen);
    return element("li", "", canvas, name);
  });
  list.replaceChildren(...items);
}
