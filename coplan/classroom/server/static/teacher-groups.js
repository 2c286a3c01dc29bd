// A card for each group, and the window in which the teacher reads its chat.
import { $, call, h, show } from "./common.js";
import { act, chosen, differs, onGames, replay, spell, token } from "./teacher-desk.js";

const cards = new Map(); // by group id
let reading; // the game whose chat is open

function whoSits(seat) {
  if (seat.kept_for) return seat.awaited ? `waiting for ${seat.kept_for}` : `planner, kept for ${seat.kept_for}`;
  if (!seat.student) return "planner";
  return seat.student + (seat.planner ? " (planner decides)" : seat.away ? " (away)" : "") + (seat.muted ? " (muted)" : "");
}

function drawGroup([group, choice]) {
  const { state } = group;
  const live = ["ready", "running", "paused"].includes(state);
  const button = (id, text, onclick, more) => h("button", { id: `${id}-${group.id}`, onclick, ...more }, text);

  function drawSeat(seat, i) {
    const control = (id, text, action, title) =>
      button(`${id}-${i}`, text, () => act("seats", { action, group: group.id, party: seat.party }), { "aria-label": `${text}: ${seat.name}`, title });
    const deciding = seat.deciding && state !== "ready";
    return h("li", { class: deciding && "deciding" },
      h("span", {}, h("b", {}, seat.name), " ", h("bdi", { class: !seat.student && "muted", title: seat.participant }, whoSits(seat)),
        seat.decisions > 0 && [" ", h("small", {}, `${seat.decisions} made`)],
        deciding && [" ", h("small", { class: "turn" }, "deciding")]),
      seat.student && (group.chat !== "off" || seat.muted) && (seat.muted ? control("mute", "Unmute", "unmute") : control("mute", "Mute", "mute")),
      (seat.student || seat.awaited) && live &&
        (seat.planner ? control("hand", "To student", "student") : control("hand", "To planner", "planner")),
      seat.student && control("free", "Free", "free", "Keep the seat for its student's next phone"),
      seat.kept_for && !seat.awaited && control("empty", "Empty", "empty", "Keep the seat for nobody"));
  }

  const awaited = group.seats.filter((seat) => seat.awaited).map((seat) => seat.kept_for);
  const notices = [
    group.error, group.notice, ...group.planner_only,
    group.dead_end && "A choice led to a dead end, so the game went back to it.",
    awaited.length > 0 && `The game waits for ${awaited.join(" and ")} to scan the code again. “To planner” lets it go on.`,
  ];
  const other = differs(group, choice);
  return [
    h("h2", {}, group.name, h("span", { class: `badge ${state}` }, state)),
    h("p", {}, `Round ${group.round} · ${group.treatment}`, group.orders > 0 && ` · orders ${group.orders + 1}`),
    h("progress", { max: group.containers, value: group.delivered, "aria-hidden": "true" }),
    h("p", { class: "muted" }, `${group.time} · ${group.delivered} of ${group.containers} delivered`, h("b", { class: "left" })),
    group.surprises.map((text) => h("p", { class: "turn" }, `Surprise: ${text}`)),
    notices.map((text) => text && h("p", { class: "notice" }, text)),
    h("ul", {}, group.seats.map(drawSeat)),
    group.results.length > 0 && h("p", { class: "results" }, group.results.map(([name, cost]) => h("span", {}, `${name} cost `, h("b", {}, cost)))),
    h("div", { class: "row" },
      live && (state === "running"
        ? button("run", "Pause", () => onGames("pause", [group]))
        : button("run", state === "ready" ? "Start" : "Resume", () => onGames("start", [group]), { class: "primary" })),
      live && state !== "ready" && [
        button("advance", "Advance", () => onGames("advance", [group], { question: group.question ?? "" }),
          { title: "The planner makes the first open decision" }),
        button("finish", "Finish", () => confirm(`Let the planners finish for ${group.name}?`) && onGames("finish", [group]),
          { title: "The planners play the rest" }),
      ],
      group.chat !== "off" && button("read", `Read chat (${group.lines})`, () => openChat(group)),
      state !== "ready" && button("again", "Replay", () => replay([group])),
      other && button("replay", `${state === "ready" ? "Switch to" : "Replay with"} ${spell(choice)}`, () => replay([group], choice)),
      group.removable && state !== "running" && button("remove", "Remove", () => onGames("remove", [group]))),
  ];
}

function openChat(group) {
  reading = { game: group.game };
  $("#reader h2").textContent = `Chat of ${group.name}`;
  show($("#reader ol"), null, () => null);
  $("#reader").showModal();
  readChat(group);
}

async function readChat(group) {
  if (!$("#reader").open || reading.game !== group.game || reading.lines === group.lines) return;
  const lines = await call(`/api/teacher/chat/${group.game}`, token).catch(() => null);
  if (!lines || reading.game !== group.game) return;
  reading.lines = lines.length;
  show($("#reader ol"), lines, () => lines.length
    ? lines.map((line) => h("li", {}, h("small", {}, h("bdi", {}, line.student), `, as ${line.from}, to ${line.for} · ${line.time}`), h("bdi", {}, line.text)))
    : h("li", { class: "muted" }, "No messages yet."));
  $("#reader ol").scrollTop = $("#reader ol").scrollHeight;
}

export function drawGroups(groups) {
  for (const [id, card] of cards) {
    if (!groups.some((group) => group.id === id) && cards.delete(id)) card.remove();
  }
  for (const { seconds, ...group } of groups) {
    if (!cards.has(group.id)) {
      cards.set(group.id, $("#groups").appendChild(h("section", { class: "card group", "aria-label": group.name })));
    }
    show(cards.get(group.id), [group, chosen()], drawGroup);
    cards.get(group.id).querySelector(".left").textContent = seconds === null ? "" : ` · ${Math.ceil(seconds)} s left`;
    readChat(group);
  }
}

$("#reader button").addEventListener("click", () => $("#reader").close());
