// The parties as dots, with the messages of the moment on their way between them.

// By role: the column, and the top and bottom of its dots, as shares of the canvas.
const STATIONS = new Map([
  ["shipper", [0.17, 0.1, 0.72]],
  ["lsp", [0.48, 0.22, 0.6]],
  ["sso", [0.76, 0.08, 0.36]],
  ["fso", [0.76, 0.6, 0.92]],
  ["other", [0.36, 0.92, 0.92]],
]);

class PartyView {
  constructor(canvas, view) {
    Object.assign(this, { canvas, view });
  }

  resize(width, height, em) {
    Object.assign(this, { width, height, em, pen: sized(this.canvas, width, height) });
    this.dots = new Map();
    this.titles = [];
    const known = new Set(this.view.talk.flatMap((line) => [line.sender, line.receiver]));
    const parties = this.view.run.parties.filter((party) => known.has(party.id));
    const pairs = new Map(
      this.view.talk.map((line) => [[line.sender, line.receiver].sort().join("\0"), line]),
    );
    this.contacts = [...pairs.values()].filter((line) => line.sender).slice(0, 100);
    for (const [role, [across, top, bottom]] of STATIONS) {
      const own = parties.filter(
        (party) => (STATIONS.has(party.role) ? party.role : "other") === role,
      );
      if (!own.length) continue;
      const gap = Math.min(em, ((bottom - top) * height) / Math.max(1, own.length - 1));
      const [x, middle] = [across * width, ((top + bottom) / 2) * height];
      own.forEach(({ id }, index) => {
        const shift = index - (own.length - 1) / 2;
        this.dots.set(
          id,
          role === "other" ? { x: x - index * em, y: middle } : { x, y: middle + shift * gap },
        );
      });
      const text =
        role === "other" && own.length > 1
          ? "others"
          : shortened(own[0].title, 12) + (own.length > 1 ? "s" : "");
      const below = { x, y: middle + (gap * (own.length - 1)) / 2 + 0.95 * em, align: "center" };
      this.titles.push({
        text,
        ...(role === "shipper" || role === "lsp"
          ? below
          : { x: x + 0.6 * em, y: middle, align: "left" }),
      });
    }
  }

  /** A message takes `hours` to cross. */
  draw(lines, time, hours) {
    const { pen, em } = this;
    pen.clearRect(0, 0, this.width, this.height);
    pen.lineWidth = 1;
    pen.strokeStyle = "#e8ebef";
    pen.beginPath();
    for (const { sender, receiver } of this.contacts) {
      pen.moveTo(this.dots.get(sender).x, this.dots.get(sender).y);
      pen.lineTo(this.dots.get(receiver).x, this.dots.get(receiver).y);
    }
    pen.stroke();
    const flights = new Map();
    for (const line of lines.slice(countUntil(lines, time - hours), countUntil(lines, time))) {
      const key = `${line.sender}\0${line.receiver}`;
      if (this.dots.has(line.sender) && !(flights.get(key)?.rank > line.rank))
        flights.set(key, line);
    }
    for (const line of flights.values()) {
      const [from, to] = [this.dots.get(line.sender), this.dots.get(line.receiver)];
      const upright = from.x < to.x || (from.x === to.x && from.y < to.y);
      const bend = (upright ? 1 : -1) * (from.x === to.x ? 0.8 : 0.1);
      const [via, gone] = [control(from, to, bend), clamp((time - line.time) / hours, 0, 1)];
      const head = along(from, to, bend, 0.35 + 0.6 * gone);
      pen.strokeStyle = pen.fillStyle = line.rank === 2 ? TURN : MUTED;
      pen.lineWidth = line.rank === 2 ? 1.8 : 1;
      pen.globalAlpha = 1 - 0.6 * gone;
      pen.beginPath();
      pen.moveTo(from.x, from.y);
      pen.quadraticCurveTo(via.x, via.y, to.x, to.y);
      pen.stroke();
      pen.beginPath();
      for (const turn of [0, 2.5, -2.5]) {
        pen.lineTo(
          head.x + 0.36 * em * Math.cos(head.angle + turn),
          head.y + 0.36 * em * Math.sin(head.angle + turn),
        );
      }
      pen.fill();
    }
    pen.globalAlpha = 1;
    for (const [id, { x, y }] of this.dots) {
      const own = id === this.view.party;
      disc(pen, x, y, (own ? 0.42 : 0.28) * em, own || !this.view.party ? INK : "#8a94a0");
    }
    pen.font = `${0.8 * em}px ${FONT}`;
    for (const { text, x, y, align } of this.titles) {
      pen.textAlign = align;
      write(pen, text, x, y, MUTED, "#fff");
    }
  }
}
