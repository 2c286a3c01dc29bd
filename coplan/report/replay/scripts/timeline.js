// The chart behind the time slider: how each side's money has run so far.

/** It is drawn once, faint, and once more in full on a canvas that time uncovers. */
class Timeline {
  constructor(box, player) {
    this.player = player;
    [this.whole, this.past] = box.querySelectorAll("canvas");
  }

  resize(em) {
    const { clientWidth: width, clientHeight: height } = this.whole.parentElement;
    Object.assign(this, { width, height, em, floor: height - 1.3 * em });
    const [whole, past] = [this.whole, this.past].map((canvas) => sized(canvas, width, height));
    this.drawAxis(whole);
    whole.globalAlpha = 0.2;
    this.curves().forEach((curve, side) => {
      for (const pen of [whole, past]) {
        pen.lineWidth = em / 7;
        pen.strokeStyle = SIDES[side];
        pen.setLineDash(side ? [0.3 * em, 0.3 * em] : []);
        pen.stroke(curve);
      }
    });
  }

  draw() {
    this.past.style.clipPath = `inset(0 ${Math.round(this.width - this.x(this.player.time))}px 0 0)`;
  }

  /** The slider's thumb keeps half its width from either end. */
  x(time) {
    const { start, end } = this.player.clock;
    return 0.5 * this.em + ((time - start) / (end - start)) * (this.width - this.em);
  }

  curves() {
    const { clock, panes } = this.player;
    const steps = Math.max(1, Math.ceil(this.width / 2));
    const times = Array.from(
      { length: steps + 1 },
      (_, i) => clock.start + (i / steps) * (clock.end - clock.start),
    );
    const values = panes.map((pane) => times.map((time) => pane.view.money.total.at(time)));
    const [low, high] = [Math.min(0, ...values.flat()), Math.max(0, ...values.flat())];
    const y = (value) => this.floor - ((value - low) / (high - low || 1)) * (this.floor - 3);
    return values.map(
      (own) => new Path2D(`M${own.map((value, i) => `${this.x(times[i])} ${y(value)}`).join("L")}`),
    );
  }

  drawAxis(pen) {
    const { width, height, floor, em, player } = this;
    pen.font = `${0.76 * em}px ${FONT}`;
    for (const time of this.roundTimes(
      pen.measureText(player.clock.labels.at(-1)).width + 2.5 * em,
    )) {
      const [x, label] = [this.x(time), player.label(time)];
      pen.fillStyle = RULE;
      pen.fillRect(x, 0, 1, height);
      pen.fillStyle = MUTED;
      if (x + 4 + pen.measureText(label).width < width)
        pen.fillText(label, x + 4, (floor + height) / 2 + 2);
    }
  }

  roundTimes(room) {
    const { start, end, tick } = this.player.clock;
    const least = (room / Math.max(1, this.width)) * (end - start);
    const hours = [1, 2, 3, 6, 12].find((hours) => hours >= least) ?? 24 * Math.ceil(least / 24);
    const step = tick * Math.ceil(hours / tick - EPS);
    const first = Math.ceil(start / step - EPS);
    return Array.from(
      { length: Math.floor(end / step + EPS) - first + 1 },
      (_, i) => (first + i) * step,
    );
  }
}
