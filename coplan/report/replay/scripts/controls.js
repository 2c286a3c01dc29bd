// Joins the buttons, the keys and the page's address to a player, and starts it.

function offerChoices(player) {
  const { runs } = player.data;
  const group = (label, options) => {
    if (options.length)
      player.show.append(Object.assign(element("optgroup", "", ...options), { label }));
  };
  const all = (rows) => [...byId(runs.flatMap(rows)).values()];
  const parties = all((run) => run.parties).filter((party) => party.role !== "outside");
  const who = ({ name, title }) => (name === title ? `the ${name}` : `${name} (${title})`);
  group(
    "One party",
    parties.map((party) => new Option(`What ${who(party)} knew`, `party:${party.id}`)),
  );
  group(
    "One request",
    all((run) => run.requests).map(({ id, way }) => new Option(`${id}: ${way}`, `request:${id}`)),
  );
  player.pair.forEach((_, side) => {
    const pane = player.find("template").content.firstElementChild.cloneNode(true);
    const select = pane.querySelector("select");
    select.append(...runs.map((run, index) => new Option(run.label, index)));
    select.value = player.pair[side];
    select.disabled = runs.length <= player.pair.length;
    select.ariaLabel = side ? "Second run" : "First run";
    select.addEventListener("change", () => {
      player.pair[side] = Number(select.value);
      player.compose();
    });
    player.lens.attach(pane.querySelector(".rp-map canvas"));
    pane.querySelector(".rp-in").onclick = () => player.lens.scale(1.6);
    pane.querySelector(".rp-out").onclick = () => player.lens.scale(1 / 1.6);
    pane.style.setProperty("--side", SIDES[side]);
    player.find("panes").append(pane);
  });
}

function bindButtons(player) {
  const { root } = player;
  player.play.onclick = () => player.toggle();
  player.slider.oninput = player.slider.onchange = ({ type }) => {
    player.dragging = type === "input";
    player.seek(Number(player.slider.value));
  };
  player.show.onchange = () => player.compose();
  player.talk.onchange = () => player.resize();
  player.find("back").onclick = () => player.skip(-1);
  player.find("next").onclick = () => player.skip(1);
  player.find("picture").onclick = () => savePicture(player);
  player.find("full").hidden = !document.fullscreenEnabled;
  player.find("full").onclick = () =>
    document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen();
}

function bindKeys(player, within) {
  const { speed, clock } = player;
  const faster = (by) =>
    (speed.selectedIndex = clamp(speed.selectedIndex + by, 0, speed.length - 1));
  const keys = new Map([
    [" ", () => player.toggle()],
    ["ArrowRight", () => player.step(1)],
    ["ArrowLeft", () => player.step(-1)],
    [".", () => player.skip(1)],
    [",", () => player.skip(-1)],
    ["Home", () => player.pause(clock.start)],
    ["End", () => player.pause(clock.end)],
    ["+", () => faster(1)],
    ["-", () => faster(-1)],
    ["f", () => document.fullscreenEnabled && player.find("full").click()],
  ]);
  within.addEventListener("keydown", (event) => {
    const ownsKey = event.target.matches?.(
      event.key === " " ? "select, button, summary" : "select",
    );
    if (ownsKey || event.ctrlKey || event.metaKey || event.altKey || !keys.has(event.key)) return;
    event.preventDefault();
    keys.get(event.key)();
  });
}

/** A page of its own keeps the moment in its address, so that a slide can link to it. */
function bindAddress(player) {
  const selects = [...player.root.querySelectorAll(".rp-pane select")];
  const { runs } = player.data;
  const sides = ["first", "second"].slice(0, selects.length);
  const open = () => {
    const asked = new URLSearchParams(location.hash.slice(1));
    sides.forEach((name, side) => {
      const index = runs.findIndex((run) => run.label === asked.get(name));
      if (index >= 0) selects[side].value = player.pair[side] = index;
    });
    player.show.value = asked.get("show") ?? "";
    if (player.show.selectedIndex < 0) player.show.value = "";
    player.time = Number(asked.get("hour")) || player.clock.start;
    player.compose();
    if (asked.has("play") && !player.playing) player.toggle();
  };
  const keep = () => {
    const state = new URLSearchParams({ hour: Number(player.time.toFixed(6)) });
    sides.forEach((name, side) => state.set(name, runs[player.pair[side]].label));
    if (player.show.value) state.set("show", player.show.value);
    try {
      history.replaceState(null, "", `#${state}`);
    } catch {
      // A frame that was given its text has no address to keep.
    }
  };
  for (const type of ["pause", "change"]) player.root.addEventListener(type, keep);
  addEventListener("hashchange", open);
  open();
}

function start(root) {
  const { data, texts } = JSON.parse(root.querySelector("script[type]").textContent);
  const player = (root.player = new Player(root, unpack(data, texts)));
  const alone = root.parentElement === document.body;
  offerChoices(player);
  bindButtons(player);
  bindKeys(player, alone ? document : root);
  if (alone) bindAddress(player);
  else player.compose();
  const observer = new ResizeObserver(() => requestAnimationFrame(() => player.resize()));
  for (const box of root.querySelectorAll(".rp-map, .rp-timeline")) observer.observe(box);
}

start(document.currentScript.closest(".replay"));
