// The messages so far, with the newest at the bottom.

const LINES_MOVING = 16;
const LINES_PAUSED = 200;

class Feed {
  constructor(list, view) {
    Object.assign(this, { list, view });
  }

  /** In a pause it holds more, and at least all that was said at the last time. */
  show(lines, time, moving) {
    const end = countUntil(lines, time);
    if (this.lines === lines && this.end === end && this.moving === moving) return;
    Object.assign(this, { lines, end, moving });
    const fresh = end && countUntil(lines, lines[end - 1].time - 3 * EPS);
    const start = Math.max(0, moving ? end - LINES_MOVING : Math.min(fresh, end - LINES_PAUSED));
    const items = lines
      .slice(start, end)
      .map((line, index) => this.item(line, start + index >= fresh));
    if (start)
      items.unshift(
        element("li", "rp-more", `Go back in time for ${counted(start, "earlier line")}.`),
      );
    if (!end) items.push(element("li", "rp-more", "No messages so far."));
    this.list.replaceChildren(...items);
  }

  item(line, fresh) {
    const name = (id) => this.view.parties.get(id)?.name ?? id;
    const who = [
      line.when,
      line.sender && `${name(line.sender)} → ${name(line.receiver)}`,
      line.round && `round ${line.round}`,
    ];
    const classes = [!line.sender && "rp-deed", line.rank === 2 && "rp-turn", !fresh && "rp-old"];
    const heading = element("span", "rp-who", who.filter(Boolean).join(" · "));
    return element("li", classes.filter(Boolean).join(" "), heading, line.text);
  }
}
