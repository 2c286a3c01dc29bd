// Zooms and pans both maps together.

const MOST_ZOOM = 32;

class Lens {
  zoom = 1;
  x = 0;
  y = 0;

  constructor(changed) {
    this.changed = changed;
  }

  /** Zooms by a factor about a point, given in shares of the canvas from its middle. */
  scale(factor, x = 0, y = 0) {
    const zoom = clamp(this.zoom * factor, 1, MOST_ZOOM);
    const gained = 1 / this.zoom - 1 / zoom;
    this.zoom = zoom;
    this.move(x * gained, y * gained);
  }

  move(x, y) {
    const most = 0.5 - 0.5 / this.zoom;
    this.x = clamp(this.x + x, -most, most);
    this.y = clamp(this.y + y, -most, most);
    cancelAnimationFrame(this.request);
    this.request = requestAnimationFrame(this.changed);
  }

  /** A double click, a pinch on a touchpad or Ctrl with the wheel zooms, and a drag pans. */
  attach(canvas) {
    const at = (event) => [
      event.offsetX / canvas.clientWidth - 0.5,
      event.offsetY / canvas.clientHeight - 0.5,
    ];
    let held;
    canvas.addEventListener("dblclick", (event) => this.scale(2, ...at(event)));
    canvas.addEventListener("pointerdown", (event) => (held = at(event)));
    canvas.addEventListener("pointerleave", () => (held = null));
    canvas.addEventListener("pointermove", (event) => {
      if (!event.buttons || !held || this.zoom === 1) return;
      const [x, y] = at(event);
      this.move((held[0] - x) / this.zoom, (held[1] - y) / this.zoom);
      held = [x, y];
    });
    const wheel = (event) => {
      if (!event.ctrlKey) return;
      event.preventDefault();
      this.scale(Math.exp(-clamp(event.deltaY, -30, 30) / 100), ...at(event));
    };
    canvas.addEventListener("wheel", wheel, { passive: false });
  }
}
