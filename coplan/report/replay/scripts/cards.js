// A card has a node's name, and with it what is parked, delivered or left there.

const MOST_CARDS = 40;
const COUNTS = ["parked", "delivered", "left"];

/** By node, how often some views use it and which counts it has. Both maps then look alike. */
function nodeUse(views) {
  const use = new Map();
  for (const mark of views.flatMap((view) => view.marks)) {
    if (!use.has(mark.origin)) use.set(mark.origin, { marks: 0, counts: new Set() });
    use.get(mark.origin).marks++;
    if (COUNTS.includes(mark.kind)) use.get(mark.origin).counts.add(mark.kind);
  }
  return use;
}

/** A long name goes on two lines. */
function nameLines(name) {
  const words = name.trim().split(/\s+/);
  if (name.length <= 13 || words.length < 2) return [shortened(name, 18)];
  const half = Math.ceil(words.length / 2);
  return [words.slice(0, half), words.slice(half)].map((line) => shortened(line.join(" "), 18));
}

/**
 * The cards of the busiest nodes that are in sight, each with its place. If they would crowd the
 * map, they have no counts.
 */
function makeCards(map, use, dots) {
  const { em, pen, width, height } = map;
  const canvas = { x: width / 2, y: height / 2, width, height };
  const nodes = map.nodes
    .map((node) => ({ ...node, ...map.points.get(node.id), marks: 0, ...use.get(node.id) }))
    .filter(({ x, y }) => x > 0 && x < width && y > 0 && y < height)
    .sort((one, other) => other.marks - one.marks);
  const crowd = (node) =>
    nodes.filter(({ x, y }) => Math.hypot(x - node.x, y - node.y) < 4 * em).length;
  const named = nodes.slice(0, MOST_CARDS).sort((one, other) => crowd(other) - crowd(one));
  const roomy = named.filter((node) => node.counts?.size && crowd(node) > 4).length < 3;
  pen.font = map.font(0.82, 600);
  const cards = named.map((node) => {
    const [lines, counts] = [nameLines(node.name), roomy ? (node.counts?.size ?? 0) : 0];
    const wide = Math.max(...lines.map((line) => pen.measureText(line).width), 2.5 * em * counts);
    return {
      node,
      lines,
      counts,
      width: wide + 4,
      height: em * (0.95 * lines.length + (counts ? 1.1 : 0.15)),
    };
  });
  const scale = { x: 5 * em, y: height - 0.9 * em, width: 10 * em, height: em };
  const taken = [scale, ...nodes.map(({ x, y }) => ({ x, y, width: 1.9 * em, height: 1.9 * em }))];
  return cards.filter((card) => {
    const best = bestPlace(card, { nodes, taken, dots, canvas, radius: 0.95 * em });
    if (best.hidden > 0.15 * card.width * card.height) return false;
    taken.push(best.box, ...best.pointer);
    return Object.assign(card, best.box, { pointer: best.pointer.length > 0 });
  });
}

/** Where a card covers least. It needs a pointer if it is far from its node, or near another. */
function bestPlace({ node, width, height }, { nodes, taken, dots, canvas, radius }) {
  const isNear = ({ x, y }) => Math.hypot(x - node.x, y - node.y) < 2 * width + 6 * radius;
  const [others, boxes, ways] = [nodes.filter((x) => x !== node), taken, dots].map((all) =>
    all.filter(isNear),
  );
  const covered = (box, by) => by.reduce((sum, other) => sum + overlap(box, other), 0);
  let best = { cost: Infinity };
  for (const gap of [1, 1.7, 2.6, 3.8]) {
    for (let turn = 0; turn < 16; turn++) {
      const [east, south] = [Math.sin((turn * Math.PI) / 8), -Math.cos((turn * Math.PI) / 8)];
      const x = node.x + gap * radius * east + (width / 2) * clamp(2 * east, -1, 1);
      const y = node.y + gap * radius * south + (height / 2) * clamp(2 * south, -1, 1);
      const box = { x, y, width, height };
      const distance = (to) => Math.hypot(edge(box, to).x - to.x, edge(box, to).y - to.y);
      const unclear =
        gap > 1 || others.some((other) => distance(other) < distance(node) + 0.6 * radius);
      const tip = edge(box, node);
      const pointer = (unclear ? [0.5, 0.75] : []).map((share) => ({
        ...along(node, tip, 0, share),
        width: 5,
        height: 5,
      }));
      const crossed = pointer.filter((dot) => gap > 1.7 && covered(dot, boxes) > 0).length;
      const hidden = covered(box, boxes) + width * height - overlap(box, canvas);
      const busy = Math.min(covered(box, ways), 0.3 * width * height);
      const cost = 6 * hidden + busy + radius * (8 * gap + 10 * unclear + 25 * crossed);
      if (cost < best.cost) best = { cost, box, hidden, pointer };
    }
  }
  return best;
}

function overlap(one, other) {
  const across = (one.width + other.width) / 2 - Math.abs(one.x - other.x);
  const up = (one.height + other.height) / 2 - Math.abs(one.y - other.y);
  if (across <= 0 || up <= 0) return 0;
  return Math.min(across, one.width, other.width) * Math.min(up, one.height, other.height);
}

/** The point of a box that is nearest to another point. */
function edge({ x, y, width, height }, to) {
  return {
    x: clamp(to.x, x - width / 2, x + width / 2),
    y: clamp(to.y, y - height / 2, y + height / 2),
  };
}

/** Above its node a card has its counts on top, so that the name stays next to the node. */
function isAbove(card) {
  return card.y + card.height / 2 < card.node.y;
}

function drawCard(pen, map, card) {
  const { node, lines, x, y, height } = card;
  const top = y - height / 2 + (card.counts && isAbove(card) ? 0.95 * map.em : 0);
  const isTerminal = node.kind === "terminal";
  if (card.pointer) {
    pen.lineWidth = map.em / 14;
    pen.strokeStyle = INK;
    pen.beginPath();
    pen.moveTo(node.x, node.y);
    pen.lineTo(edge(card, node).x, edge(card, node).y);
    pen.stroke();
  }
  pen.font = map.font(0.82, isTerminal ? 600 : 400);
  pen.textAlign = "center";
  lines.forEach((line, row) =>
    write(pen, line, x, top + map.em * (0.55 + 0.95 * row), isTerminal ? INK : MUTED),
  );
}

function drawCounts(pen, map, card, stock) {
  const { em } = map;
  const looks = COUNTS.filter((look) => stock[look]);
  const widths = looks.map((look) => em * (1.5 + 0.5 * String(stock[look]).length));
  const y = card.y + (isAbove(card) ? -1 : 1) * (card.height / 2 - 0.55 * em);
  let x = card.x - widths.reduce((sum, width) => sum + width, 0) / 2;
  looks.forEach((look, index) => {
    map.sprites.draw(pen, { look }, x + 0.7 * em, y, 0, 0.55);
    pen.fillStyle = look === "parked" ? MUTED : LOOKS.get(look).colour;
    pen.fillText(stock[look], x + (look === "parked" ? 1.4 : 1.2) * em, y + 0.05 * em);
    x += widths[index];
  });
}
