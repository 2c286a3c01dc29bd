// The chart behind the time slider: how each side's money has run so far.

class Timeline {
  constructor(canvas, player) {
    Object.assign(this, { canvas, player });
  }

  resize(em) {
    const { clientWidth: width, clientHeight: height } = this.canvas.parentElement;
    const { clock, panes } = this.player;
    Object.assign(this, { width, height, em, floor: height - 1.3 * em, pen: sized(this.canvas, width, height) });
    const steps = Math.max(1, Math.ceil(width / 2));
    const times = Array.from({ length: steps + 1 }, (_, i) => clock.start + (i / steps) * (clock.end - clock.start));
    const values = panes.map((pane) => times.map((time) => pane.view.money.total.at(time)));
    const [low, high] = [Math.min(0, ...values.flat()), Math.max(0, ...values.flat())];
    const y = (value) => this.floor - ((value - low) / (high - low || 1)) * (this.floor - 3);
    this.zero = y(0);
    this.curves = values.map((own) => new Path2D(`M${own.map((value, i) => `${this.x(times[i])} ${y(value)}`).join("L")}`));
    this.pen.font = `${0.76 * em}px ${FONT}`;
    this.ticks = this.roundTimes(this.pen.measureText(clock.labels.at(-1)).width + 2.5 * em);
  }

  /** The slider's thumb keeps half its width from either end. */
  x(time) {
    const { start, end } = this.player.clock;
    return 0.5 * this.em + ((time - start) / (end - start)) * (this.width - this.em);
  }

  roundTimes(room) {
    const { start, end, tick } = this.player.clock;
    const least = (room / Math.max(1, this.width)) * (end - start);
    const hours = [1, 2, 3, 6, 12].find((hours) => hours >= least) ?? 24 * Math.ceil(least / 24);
    const step = tick * Math.ceil(hours / tick - EPS);
    const first = Math.ceil(start / step - EPS);
    return Array.from({ length: Math.floor(end / step + EPS) - first + 1 }, (_, i) => (first + i) * step);
  }

  draw() {
    const { pen, width, height, floor, player } = this;
    pen.clearRect(0, 0, width, height);
    pen.fillStyle = RULE;
    pen.fillRect(0, this.zero, width, 1);
    for (const time of this.ticks) {
      const [x, label] = [this.x(time), player.label(time)];
      pen.fillStyle = RULE;
      pen.fillRect(x, 0, 1, height);
      pen.fillStyle = MUTED;
      if (x + 4 + pen.measureText(label).width < width) pen.fillText(label, x + 4, (floor + height) / 2 + 2);
    }
    for (const [alpha, until] of [[0.18, width], [1, this.x(player.time)]]) {
      pen.save();
      pen.beginPath();
      pen.rect(0, 0, until, height);
      pen.clip();
      pen.globalAlpha = alpha;
      pen.lineWidth = this.em / 7;
      this.curves.forEach((curve, side) => {
        pen.strokeStyle = SIDES[side];
        pen.setLineDash(side ? [0.3 * this.em, 0.3 * this.em] : []);
        pen.stroke(curve);
      });
      pen.restore();
    }
  }
}
