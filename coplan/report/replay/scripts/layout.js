// Where the nodes, their names and the lines between them lie on a canvas of some size.

function extent(places) {
  const range = (key) => {
    const values = places.map((place) => place[key]);
    const least = values.reduce((a, b) => Math.min(a, b));
    return [least, values.reduce((a, b) => Math.max(a, b)) - least];
  };
  const [left, across] = range("x");
  const [bottom, up] = range("y");
  return { left, bottom, across: across || 1e-9, up: up || 1e-9 };
}

/**
 * Pixels for each node. A map keeps its scale, and a sketch may be stretched a little. The `lens`
 * enlarges by its `zoom` about a point, whose `x` and `y` are shares of the canvas from its middle.
 */
function fit(run, width, height, em, lens) {
  const { left, bottom, across, up } = extent(run.places);
  const wide = Math.max(em, width - 2 * Math.min(4.5 * em, 0.12 * width)) / across;
  const high = Math.max(em, height - 2 * Math.min(3.2 * em, 0.14 * height)) / up;
  const most = Math.min(wide, high) * (run.toScale ? 1 : 2);
  const [sx, sy] = [Math.min(wide, most), Math.min(high, most)];
  const points = run.places.map(({ id, x, y }) => [
    id,
    {
      x: width / 2 + lens.zoom * ((x - left - across / 2) * sx - lens.x * width),
      y: height / 2 - lens.zoom * ((y - bottom - up / 2) * sy + lens.y * height),
    },
  ]);
  return { points: new Map(points), scale: lens.zoom * sx };
}

/** The point that bends a way. It is the same in both directions. */
function control(from, to, bend) {
  const side = from.x < to.x || (from.x === to.x && from.y < to.y) ? bend : -bend;
  return {
    x: (from.x + to.x) / 2 + side * (to.y - from.y),
    y: (from.y + to.y) / 2 - side * (to.x - from.x),
  };
}

/** The place and heading at a share of a way. */
function along(from, to, bend, share) {
  const via = control(from, to, bend);
  const mix = (one, other) => ({
    x: one.x + share * (other.x - one.x),
    y: one.y + share * (other.y - one.y),
  });
  const [back, ahead] = [mix(from, via), mix(via, to)];
  return { ...mix(back, ahead), angle: Math.atan2(ahead.y - back.y, ahead.x - back.x) };
}
