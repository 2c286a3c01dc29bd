// One side of the player: a run's name, its money, its map and its messages.

const FRAMES_PER_FIGURE = 6; // figures that change faster cannot be read

class Pane {
  frames = 0;

  constructor(node, player, view) {
    Object.assign(this, { player, view });
    const find = (name) => node.querySelector(`.rp-${name}`);
    Object.assign(this, {
      sum: find("sum"),
      progress: find("progress"),
      tip: find("tip"),
      body: find("body"),
    });
    this.map = new MapView(find("map canvas"), view, player.shared);
    this.parties = new PartyView(find("parties canvas"), view);
    this.feed = new Feed(find("feed ol"), view);
    find("caption").textContent = view.money.caption;
    find("side").dataset.label = view.run.label;
    find("absent").textContent = view.absent
      ? `This run has no ${view.party ? "party" : "request"} ${view.party || view.request}.`
      : "";
    this.map.canvas.ariaLabel = `The map of ${view.run.label}`;
    this.parts = view.money.parts.map((part) => {
      const [bar, swatch, amount] = [element("i"), element("i"), element("b")];
      bar.style.background = swatch.style.background = part.colour;
      bar.title = part.name;
      return { ...part, bar, amount, item: element("li", "", swatch, `${part.name} `, amount) };
    });
    const largest = this.parts.toSorted((one, other) => other.series.at(1e9) - one.series.at(1e9));
    find("stack").replaceChildren(...this.parts.map((part) => part.bar));
    find("parts").replaceChildren(...largest.map((part) => part.item));
    this.map.canvas.onpointermove = this.map.canvas.onpointerdown = (event) =>
      this.point([event.offsetX, event.offsetY]);
    this.map.canvas.onpointerleave = (event) => event.pointerType === "mouse" && this.point(null);
  }

  /** The messages go beside the map or under it, whichever leaves the map larger. */
  arrange(em) {
    const { clientWidth: width, clientHeight: height } = this.body;
    const { across, up } = extent(this.view.run.places);
    const scale = (wide, high) => Math.min(wide / across, high / up);
    const beside =
      width > 36 * em && scale(width - 16 * em, height) > 0.95 * scale(width, 0.66 * height);
    this.body.classList.toggle("rp-beside", beside || width > 70 * em);
  }

  resize(em) {
    for (const part of [this.map, this.parties]) {
      const box = part.canvas.parentElement;
      part.resize(box.clientWidth, box.clientHeight, em);
    }
  }

  draw() {
    const { time, moving } = this.player;
    const { view } = this;
    const frame = this.map.draw(time);
    const lines = this.player.lines(view);
    if (this.player.talk.value) {
      this.parties.draw(lines, time, this.player.flightHours());
      this.feed.show(lines, time, moving);
    }
    this.point(this.pointer);
    if (!moving || this.frames++ % FRAMES_PER_FIGURE === 0) this.showFigures(frame);
  }

  showFigures(frame) {
    const { view } = this;
    const { time, format } = this.player;
    setText(this.sum, view.absent ? "–" : format(view.money.total.at(time)));
    for (const { series, bar, amount } of this.parts) {
      setText(amount, format(series.at(time)));
      bar.style.width = `${clamp((100 * series.at(time)) / this.player.mostMoney, 0, 100).toFixed(1)}%`;
    }
    const total = (look) => [...frame.stocks.values()].reduce((sum, stock) => sum + stock[look], 0);
    const left = total("left") ? `, ${total("left").toLocaleString("en")} left behind` : "";
    const delivered = `${total("delivered").toLocaleString("en")} of ${view.volume.toLocaleString("en")} delivered${left}`;
    setText(this.progress, view.party || view.absent ? "" : delivered);
  }

  point(pointer) {
    this.pointer = pointer;
    const thing = pointer && this.map.frame && this.map.nearest(...pointer);
    this.tip.hidden = !thing;
    if (!thing) return;
    const [title, ...lines] = describe(thing, this.view, this.map.frame);
    this.tip.replaceChildren(
      element("b", "", title),
      ...lines.map((line) => element("div", "", line)),
    );
    const { width, height } = this.map;
    this.tip.style.left = `${clamp(thing.x - this.tip.offsetWidth / 2, 0, width - this.tip.offsetWidth)}px`;
    this.tip.style.top = `${thing.y < height / 2 ? thing.y + 20 : thing.y - 20 - this.tip.offsetHeight}px`;
  }
}
