// How each thing looks. Shapes tell them apart as well as colours do.

// Outlines face right, in a box of 28 by 16 about the origin.
const TRUCK = {
  frame:
    "M5-3.5h3.6l3.4 3.6v4.4h-7zM-12 3h17v1.5h-17zM-10.2 5a2.1 2.1 0 1 0 0-.1zM5.6 5a2.1 2.1 0 1 0 0-.1z",
  load: "M-11.4-5.6h15v8h-15z",
};
const BARGE = {
  frame: "M-14 1h28l-3.6 5h-23zM-12.5-5.5h4v6.5h-4z",
  load: "M-7-3.8h7.6v4.2h-7.6zM1.8-3.8h7.6v4.2h-7.6z",
};
const TRAIN = {
  frame:
    "M3-3.5h6q4 .5 5 6.5h-11zM-14 1.8h17v1.2h-17zM-14.5 4.2h29v1.2h-29zM5-3.5l2-3.5h3v1h-2.4l-1.4 2.5z",
  load: "M-13.5-2.5h4.2v4h-4.2zM-8-2.5h4.2v4h-4.2zM-2.5-2.5h4.2v4h-4.2z",
};
const BOX = { frame: "", load: "M-8-4.5h16v9h-16z" };

/** By look: the outline, its colour, what fills the load, a sign on that, and the legend's words. */
const LOOKS = new Map([
  ["loaded", { shape: TRUCK, colour: INK, fill: AMBER, name: "loaded truck" }],
  ["carrying", { shape: TRUCK, colour: INK, fill: AMBER, name: "on a truck" }],
  ["empty", { shape: TRUCK, colour: "#d55e00", name: "empty truck" }],
  ["hired", { shape: TRUCK, colour: "#6a51a3", fill: "#6a51a3", name: "outside haulier" }],
  [
    "queuing",
    {
      shape: TRUCK,
      colour: "#882255",
      fill: "#fff",
      sign: "M-6.5-4l5 5m0-5l-5 5",
      name: "at a shut gate",
    },
  ],
  [
    "break",
    {
      shape: TRUCK,
      colour: "#2b8576",
      fill: "#fff",
      sign: "M-5.6-3.6v4m3.4-4v4",
      name: "driver on a break",
    },
  ],
  [
    "rest",
    {
      shape: TRUCK,
      colour: "#5b4bb5",
      fill: "#fff",
      sign: "M-6.4-3.6h4.8l-4.8 4h4.8",
      name: "driver at rest",
    },
  ],
  [
    "told",
    {
      shape: BOX,
      colour: "#8a6100",
      fill: "#fdf1cf",
      dashed: true,
      name: "with an FSO, as agreed or reported",
    },
  ],
  ["parked", { shape: TRUCK, colour: "#7d8995", fill: "#7d8995", name: "parked trucks" }],
  ["delivered", { colour: "#00714f", sign: "M-6 0l4 4.5l8-9", bold: true, name: "delivered" }],
  ["left", { colour: LATE, sign: "M-4.5-4.5l9 9m0-9l-9 9", bold: true, name: "left behind" }],
]);

function vesselLook(mode, colour, loaded) {
  const shape = /train|rail/i.test(mode)
    ? TRAIN
    : /barge|ship|vessel|ferry|sea|water/i.test(mode)
      ? BARGE
      : BOX;
  const fill = shape === BOX ? colour : AMBER;
  return loaded ? { shape, colour, fill } : { shape, colour, fill: "#fff", faint: true };
}

/** Draws each look at each heading once, and each number, so that a frame only copies pixels. */
class Sprites {
  static HEADINGS = 72;

  constructor(modes, size, ratio) {
    Object.assign(this, { modes, size, ratio, made: new Map() });
  }

  draw(pen, { look, mode, amount }, x, y, angle = 0, scale = 1) {
    const heading = Math.round((angle * Sprites.HEADINGS) / (2 * Math.PI));
    const key = [look, heading, scale, look === "vessel" && `${amount > 0} ${mode}`].join(" ");
    const width = scale * this.size;
    this.copy(pen, key, x, y, 1.1 * width, 1.1 * width, (own) => {
      own.rotate((2 * Math.PI * heading) / Sprites.HEADINGS);
      own.scale(width / 30, (Math.abs(heading) > Sprites.HEADINGS / 4 ? -width : width) / 30); // wheels below
      drawLook(own, LOOKS.get(look) ?? vesselLook(mode, this.modes.get(mode).colour, amount > 0));
    });
  }

  number(pen, text, x, y, colour) {
    const size = 0.34 * this.size;
    this.copy(
      pen,
      `${colour} ${text}`,
      x,
      y,
      size * (0.8 * text.length + 0.6),
      1.5 * size,
      (own) => {
        own.font = `700 ${size}px ${FONT}`;
        own.textAlign = "center";
        write(own, text, 0, 0, colour);
      },
    );
  }

  copy(pen, key, x, y, width, height, paint) {
    if (!this.made.has(key)) {
      const canvas = element("canvas");
      const own = sized(canvas, width, height, this.ratio);
      own.translate(width / 2, height / 2);
      paint(own);
      this.made.set(key, canvas);
    }
    paste(pen, this.made.get(key), x - width / 2, y - height / 2, this.ratio);
  }
}

function drawLook(pen, { shape, colour, fill, sign, bold, dashed, faint }) {
  const [frame, load] = [new Path2D(shape?.frame), new Path2D(fill && shape.load)];
  pen.strokeStyle = "#fff";
  pen.lineWidth = 2.4;
  for (const path of [frame, load]) pen.stroke(path);
  pen.globalAlpha = faint ? 0.45 : 1;
  pen.fillStyle = pen.strokeStyle = colour;
  pen.fill(frame);
  pen.fillStyle = fill ?? colour;
  pen.fill(load);
  pen.lineWidth = 1.1;
  pen.setLineDash(dashed ? [2, 2] : []);
  pen.stroke(load);
  pen.lineWidth = bold ? 2.8 : 1.4;
  pen.stroke(new Path2D(sign));
}

/** The containers at a node: a disc, hollow if they may be elsewhere, and ringed if they are late. */
function drawStock(pen, x, y, radius, { waiting, open, late }) {
  pen.lineWidth = 1.2;
  pen.setLineDash(waiting ? [] : [2.5, 2.5]);
  disc(pen, x, y, radius, waiting ? AMBER : "#fdf1cf", "#8a6100");
  pen.setLineDash([]);
  if (!late) return;
  pen.beginPath();
  pen.arc(x, y, radius, -Math.PI / 2, Math.PI * (2 * (late / (waiting + open)) - 0.5));
  pen.lineWidth = Math.max(3, radius / 4);
  pen.strokeStyle = LATE;
  pen.stroke();
}

function drawLink(pen, { kind, mode }, modes, from, via, to, weight) {
  const widths = { road: 2.6, lane: 0.8, order: 1, line: 1.3 };
  pen.lineWidth = weight * widths[kind];
  pen.strokeStyle = kind === "line" ? modes.get(mode).colour : kind === "order" ? "#b9a06a" : ROAD;
  pen.globalAlpha = kind === "line" ? 0.5 : 1;
  pen.setLineDash(kind === "order" ? [1, 4] : kind === "line" && mode !== "barge" ? [5, 4] : []);
  pen.beginPath();
  pen.moveTo(from.x, from.y);
  pen.quadraticCurveTo(via.x, via.y, to.x, to.y);
  pen.stroke();
  pen.setLineDash([]);
  pen.globalAlpha = 1;
}
