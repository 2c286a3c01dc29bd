// Draws one view on a canvas. What never moves is drawn once, and copied to each frame.

const COUNTS_TRUCKS = ["loaded", "empty", "queuing", "break", "rest"];

class MapView {
  /** `shared` is what both maps have in common: `modes`, `lens`, `use` and the peaks. */
  constructor(canvas, view, shared) {
    Object.assign(this, shared, { canvas, view, ground: element("canvas") });
    const roads = view.links.some((link) => link.kind === "road");
    this.nodes = view.run.places.filter((place) => roads || place.kind === "terminal");
    this.lineModes = [...this.modes.keys()].filter((mode) => mode !== "truck");
  }

  /** Trucks go straight, and each mode of the timetable has a bend of its own. */
  bend(mode) {
    const index = this.lineModes.indexOf(mode);
    return index < 0 ? 0 : (index % 2 ? -1 : 1) * (0.13 + 0.08 * ((index >> 1) % 3));
  }

  resize(width, height, em, ratio = devicePixelRatio) {
    const room = this.lens.zoom * Math.sqrt((width * height) / this.view.run.places.length);
    this.em = clamp(room / 10, 0.72 * em, 1.1 * em);
    this.fitted = fit(this.view.run, width, height, this.em, this.lens);
    Object.assign(this, { width, height, ratio, points: this.fitted.points });
    this.pen = sized(this.canvas, width, height, ratio);
    const roomEach = (this.lens.zoom * Math.sqrt((width * height) / this.mostMovers)) / this.em;
    this.moverScale = clamp(roomEach / 6, 0.5, 1);
    this.sprites = new Sprites(this.modes, 2.35 * this.em, ratio);
    this.cards = makeCards(this, this.use, this.dotsOnLinks());
    this.drawGround(sized(this.ground, width, height, ratio));
  }

  font(size, weight = 400) {
    return `${weight} ${size * this.em}px ${FONT}`;
  }

  /** Names keep clear of these, if they can. */
  dotsOnLinks() {
    return this.view.links.slice(0, 200).flatMap((link) => {
      const [from, to] = [this.points.get(link.origin), this.points.get(link.destination)];
      const steps = Math.min(60, Math.ceil(Math.hypot(to.x - from.x, to.y - from.y) / this.em));
      const dot = (_, i) => ({
        ...along(from, to, this.bend(link.mode), i / steps),
        width: 6,
        height: 6,
      });
      return Array.from({ length: steps }, dot);
    });
  }

  drawLinks(pen, links) {
    const weight = (this.em / 14) * (this.view.links.length > 150 ? 0.5 : 1);
    for (const link of links) {
      const [from, to] = [this.points.get(link.origin), this.points.get(link.destination)];
      drawLink(pen, link, this.modes, from, control(from, to, this.bend(link.mode)), to, weight);
    }
  }

  drawGround(pen) {
    const { em, width, height } = this;
    pen.fillStyle = LAND;
    pen.fillRect(0, 0, width, height);
    this.drawLinks(
      pen,
      this.view.links.filter((link) => !link.start),
    );
    for (const card of this.cards) drawCard(pen, this, card);
    pen.lineWidth = em / 9;
    for (const { id, kind } of this.nodes) {
      const { x, y } = this.points.get(id);
      if (kind === "terminal") disc(pen, x, y, 0.33 * em, "#fff", INK);
      else disc(pen, x, y, 0.22 * em, "#8a94a0");
    }
    this.drawScale(pen, 0.8 * em, height - 0.9 * em);
  }

  drawScale(pen, x, y) {
    pen.font = this.font(0.75);
    pen.textAlign = "left";
    if (!this.view.run.toScale) return write(pen, "sketch, not to scale", x, y, MUTED);
    const most = (6 * this.em) / this.fitted.scale;
    const km = [5, 2, 1]
      .map((step) => step * 10 ** Math.floor(Math.log10(most)))
      .find((km) => km <= most);
    pen.fillStyle = MUTED;
    pen.fillRect(x, y - 1, km * this.fitted.scale, 2);
    write(pen, `${km.toLocaleString("en")} km`, x + km * this.fitted.scale + 5, y, MUTED);
  }

  /** Draws a time. Returns what it has drawn, in which each mover has its `x` and `y`. */
  draw(time) {
    const { pen, view } = this;
    const frame = view.at(time);
    paste(pen, this.ground, 0, 0, this.ratio);
    this.drawLinks(
      pen,
      view.links.filter((link) => link.start && link.start <= time + EPS),
    );
    pen.font = this.font(0.8);
    pen.textAlign = "left";
    for (const card of this.cards) {
      if (card.counts && frame.stocks.has(card.node.id))
        drawCounts(pen, this, card, frame.stocks.get(card.node.id));
    }
    this.drawMovers(frame.movers);
    this.drawStocks(frame.stocks);
    return (this.frame = frame);
  }

  drawStocks(stocks) {
    const { pen, em } = this;
    pen.font = this.font(0.8, 600);
    pen.textAlign = "center";
    for (const [id, stock] of stocks) {
      const [amount, { x, y }] = [stock.waiting + stock.open, this.points.get(id)];
      if (!amount) continue;
      const least = 0.36 + 0.19 * String(amount).length;
      drawStock(
        pen,
        x,
        y,
        em * Math.max(least, 1.15 * Math.sqrt(Math.min(1.3, amount / this.mostStock))),
        stock,
      );
      pen.fillStyle = INK;
      pen.fillText(amount, x, y + 0.04 * em);
    }
  }

  /** Trucks keep to the right. What shares a spot is set side by side, and at a node beside it. */
  drawMovers(movers) {
    const { pen, em } = this;
    const sharing = new Map();
    const scale = this.moverScale;
    for (const mover of movers) {
      const [from, to] = [this.points.get(mover.origin), this.points.get(mover.destination)];
      const spot = from === to ? mover.origin : mover.spot;
      const slot = sharing.get(spot) ?? 0;
      sharing.set(spot, slot + 1);
      const at =
        from === to
          ? { x: from.x - 2 * em, y: from.y, angle: 0 }
          : along(from, to, this.bend(mover.mode), mover.share);
      const aside = scale * em * (1.15 * slot + (mover.mode === "truck" && from !== to ? 0.4 : 0));
      mover.x = at.x - aside * Math.sin(at.angle);
      mover.y = at.y + aside * Math.cos(at.angle);
      this.sprites.draw(pen, mover, mover.x, mover.y, at.angle, scale * (mover.amount ? 1 : 0.8));
      mover.angle = at.angle;
    }
    if (scale < 0.8) return; // numbers would hide so many
    for (const { look, mode, amount, x, y, angle } of movers) {
      const trucks = COUNTS_TRUCKS.includes(look);
      if (amount <= (trucks ? 1 : 0)) continue;
      const [dx, dy] = [1.25 * em * Math.sin(angle), -1.05 * em * Math.cos(angle)];
      const side = mode === "truck" && (dx || angle) ? -1 : Math.sign(Math.cos(angle)) || 1;
      const colour = LOOKS.get(look)?.colour ?? this.modes.get(mode).colour;
      this.sprites.number(
        pen,
        `${trucks ? "×" : ""}${amount}`,
        x + side * dx,
        y + side * dy,
        colour,
      );
    }
  }

  /** The mover or node of the last frame that is nearest to a point, if one is near. */
  nearest(x, y) {
    const nodes = this.nodes.map((node) => ({ node, ...this.points.get(node.id) }));
    let best = { distance: 1.8 * this.em };
    for (const thing of [...nodes, ...this.frame.movers]) {
      const distance = Math.hypot(thing.x - x, thing.y - y);
      if (distance < best.distance) best = { distance, thing };
    }
    return best.thing;
  }
}
