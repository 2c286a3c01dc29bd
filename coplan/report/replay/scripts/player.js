// The one clock, and the panes that follow it.

const SECONDS_TO_PLAY = 45;

class Player {
  constructor(root, data) {
    Object.assign(this, {
      root,
      data,
      clock: data.clock,
      time: data.clock.start,
      playing: false,
      panes: [],
    });
    for (const name of ["show", "talk", "speed", "slider", "play", "now"])
      this[name] = this.find(name);
    this.modes = byId(data.modes);
    this.format = moneyFormat(data.digits);
    this.lens = new Lens(() => this.resize());
    this.pair = [...data.pair];
    this.timeline = new Timeline(this.find("timeline"), this);
    Object.assign(this.slider, { min: this.clock.start, max: this.clock.end });
  }

  find(name) {
    return this.root.querySelector(`.rp-${name}`);
  }

  /** Whether time is running, or being dragged along. */
  get moving() {
    return this.playing || Boolean(this.dragging);
  }

  label(time) {
    const { start, tick, labels } = this.clock;
    return labels[clamp(Math.floor((time - start) / tick + 1e-4), 0, labels.length - 1)];
  }

  /** The party or request to which the view is narrowed. */
  narrowing() {
    const [kind, ...name] = this.show.value.split(":");
    return kind ? { [kind]: name.join(":") } : {};
  }

  lines(view) {
    return this.talk.value === "all" ? view.talk : view.news;
  }

  hoursPerSecond() {
    return (this.speed.value * (this.clock.end - this.clock.start)) / SECONDS_TO_PLAY;
  }

  /** How long a message is seen on its way: an epoch, unless that passes too fast for the eye. */
  flightHours() {
    return Math.max(this.clock.epoch, this.playing ? 0.6 * this.hoursPerSecond() : 0);
  }

  /** Sets up the panes again, after a choice of runs or of what to show. */
  compose() {
    const views = this.pair.map(
      (index) => new View(this.data, this.data.runs[index], this.narrowing()),
    );
    const sums = views.map((view) =>
      view.money.parts.reduce((sum, part) => sum + part.series.at(1e9), 0),
    );
    const peaks = views.map((view) => view.peaks(this.clock));
    const [mostStock, mostMovers] = ["stock", "movers"].map((key) =>
      Math.max(...peaks.map((peak) => peak[key])),
    );
    this.mostMoney = Math.max(...sums) || 1;
    this.shared = {
      modes: this.modes,
      lens: this.lens,
      use: nodeUse(views),
      mostStock,
      mostMovers,
    };
    const nodes = this.root.querySelectorAll(".rp-pane");
    this.panes = views.map((view, side) => new Pane(nodes[side], this, view));
    this.find("about").textContent = [...new Set(views.map((view) => view.note))].join(" ");
    this.resize();
  }

  resize() {
    if (!this.root.clientWidth) return;
    this.root.classList.toggle("rp-zoomed", this.lens.zoom > 1);
    this.root.classList.toggle("rp-silent", !this.talk.value);
    const em = parseFloat(getComputedStyle(this.root).fontSize);
    const views = this.panes.map((pane) => pane.view);
    showLegend(this.find("legend"), legendKeys(views, this.modes, em, devicePixelRatio), em);
    for (const pane of this.panes) pane.arrange(em);
    for (const part of [...this.panes, this.timeline]) part.resize(em);
    this.seek(this.time);
  }

  seek(time) {
    this.time = clamp(time, this.clock.start, this.clock.end);
    this.slider.value = this.time;
    this.slider.ariaValueText = this.label(this.time);
    setText(this.now, this.label(this.time));
    if (this.timeline.width) for (const part of [...this.panes, this.timeline]) part.draw();
  }

  /** Pauses at the next or previous start of an epoch. */
  step(direction) {
    const epochs = this.time / this.clock.epoch;
    this.pause(
      this.clock.epoch *
        (direction > 0 ? Math.floor(epochs + 1e-6) + 1 : Math.ceil(epochs - 1e-6) - 1),
    );
  }

  /** Pauses at the next or previous time at which something on show was said. */
  skip(direction) {
    const times = this.panes.flatMap(({ view }) => {
      const lines = this.lines(view);
      return (
        lines[
          direction > 0 ? countUntil(lines, this.time) : countUntil(lines, this.time - 3 * EPS) - 1
        ]?.time ?? []
      );
    });
    this.pause(direction > 0 ? Math.min(...times) : Math.max(...times));
  }

  pause(time = this.time) {
    cancelAnimationFrame(this.request);
    this.setPlaying(false);
    this.seek(time);
    this.root.dispatchEvent(new Event("pause"));
  }

  toggle() {
    if (this.playing) return this.pause();
    if (this.time >= this.clock.end) this.time = this.clock.start;
    this.setPlaying(true);
    let last;
    const frame = (now) => {
      const seconds = Math.min(0.25, (now - (last ?? now)) / 1000); // a hidden tab gets no frames
      const time = this.time + seconds * this.hoursPerSecond();
      last = now;
      if (time >= this.clock.end) return this.pause(time);
      this.seek(time);
      this.request = requestAnimationFrame(frame);
    };
    this.request = requestAnimationFrame(frame);
  }

  setPlaying(playing) {
    this.playing = playing;
    this.root.classList.toggle("rp-playing", playing);
    this.play.ariaLabel = playing ? "Pause" : "Play";
  }
}
