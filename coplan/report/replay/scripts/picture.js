// Saves the moment on show as a picture for a slide.

const SHARPNESS = 2;

function savePicture(player) {
  const { panes, time, modes } = player;
  const [width, height, em, margin] = [1600, 900, 18, 30];
  const canvas = element("canvas");
  const pen = sized(canvas, width, height, SHARPNESS);
  const text = (words, x, y, size, weight, colour = INK, align = "left", most = width) => {
    Object.assign(pen, {
      font: `${weight} ${size}px ${FONT}`,
      fillStyle: colour,
      textAlign: align,
    });
    pen.fillText(words, x, y, most);
  };
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width, height);
  text(player.label(time), margin, 40, 30, 600);
  text(player.show.selectedOptions[0].text, width - margin, 40, 20, 400, MUTED, "right", width / 2);
  const across = (width - margin) / panes.length - margin;
  panes.forEach(({ view }, side) => {
    const [left, map] = [
      margin + side * (across + margin),
      new MapView(element("canvas"), view, player.shared),
    ];
    text(view.run.label, left, 96, 26, 600, SIDES[side], "left", 0.5 * across);
    const money = `${view.money.caption}: ${player.format(view.money.total.at(time))}`;
    text(money, left + across, 96, 22, 400, INK, "right", 0.48 * across);
    map.resize(across, 680, em, SHARPNESS);
    map.draw(time);
    pen.drawImage(map.canvas, left, 120, across, 680);
  });
  let [x, y] = [margin, 830];
  for (const key of legendKeys(
    panes.map((pane) => pane.view),
    modes,
    em,
    SHARPNESS,
  )) {
    pen.font = `400 16px ${FONT}`;
    const needed = 3.6 * em + pen.measureText(key.name).width;
    if (x + needed > width) [x, y] = [margin, y + 28];
    pen.save();
    pen.translate(x + em, y);
    key.draw(pen);
    pen.restore();
    text(key.name, x + 2.4 * em, y, 16, 400, MUTED);
    x += needed;
  }
  const name = `replay-${player.label(time).replace(/[^\p{L}\p{N}]+/gu, "-")}.png`;
  Object.assign(element("a"), { href: canvas.toDataURL(), download: name }).click();
}
