import { drawChat, typing } from "./chat.js";
import { $, call, h, remembered, show, watch } from "./common.js";
import { drawResult } from "./ending.js";
import { questionForm } from "./form.js";
import { drawNetwork } from "./network.js";

const token = remembered("seat") ?? "";
sessionStorage.setItem("seat", token); // another tab may take another seat

const STATES = {
  ready: "Waiting for the teacher to start. Read about your role meanwhile.",
  running: "Your next decision will appear here.",
  paused: "The teacher has paused the game.",
  finishing: "The planners are finishing the game.",
  finished: "The game is over. Look at the teacher's screen for the debrief.",
  stopped: "This game cannot go on. Tell the teacher.",
};
const DECIDERS = {
  student: "Your last decision",
  timer: "Time ran out, so your planner decided",
  draft: "Time ran out, so your draft was used",
  teacher: "The teacher moved on, so your planner decided",
  planner: "Your planner decided",
};

const leave = () => call("/api/seat/leave", token, {}).then(refresh, refresh);

function drawStatus({ state, asked, planner, last, notice, surprises, round, ended }) {
  const handed = planner && state === "running";
  return [
    notice && h("p", { class: "notice" }, notice),
    !ended && surprises.map((text) => h("p", { class: "notice surprise" }, text)),
    !asked && !ended && h("div", { class: `card waiting ${state}` },
      state === "ready" && round.title && h("p", { class: "brand" }, `Round ${round.number} · ${round.title}`),
      h("h2", {}, handed ? "The teacher has handed your seat to its planner." : STATES[state]),
      last && h("p", { class: "muted" }, `${DECIDERS[last.by]}: ${last.choice}`),
      state === "ready" && h("button", { id: "leave", onclick: leave }, "Leave this seat")),
  ];
}

function drawTable({ title, columns, rows, more }) {
  if (!rows.length) return h("p", { class: "muted" }, "None just now.");
  return [
    h("table", { "aria-label": title },
      h("thead", {}, h("tr", {}, columns.map((name) => h("th", {}, name)))),
      h("tbody", {}, rows.map((row) => h("tr", {}, row.map((cell) => h("td", {}, cell)))))),
    more > 0 && h("p", { class: "muted" }, `And ${more} more.`),
  ];
}

const note = ({ time, text }) => h("li", {}, h("small", {}, time), text);

// Games that ended under an earlier version have neither `happened` nor `closed`.
function drawOwn({ account, network, inbox, tables, happened = inbox.slice(0, 4), closed = [] }) {
  show($("#closed"), closed.slice(0, 3), (latest) => latest.map(({ time, text }) =>
    h("p", { class: "notice" }, h("small", {}, `${time} · A route closed`), text)));
  show($("#happened"), happened, () => happened.length ? happened.map(note) : h("li", { class: "muted" }, "Nothing yet."));
  show($("#account"), account, () =>
    Object.entries(account).map(([name, amount]) => h("div", {}, h("dt", {}, name), h("dd", {}, amount))));
  show($("#network"), network, drawNetwork);
  show($("#inbox"), inbox, () => inbox.length
    ? inbox.map((message) => h("li", {}, h("small", {}, `${message.time} · ${message.sender}`), message.text))
    : h("li", { class: "muted" }, "No messages yet."));
  show($("#tables"), tables.map((table) => table.title), (titles) => titles.map((title, i) =>
    h("details", { class: "card", open: i === 0 }, h("summary", {}, title), h("div", { class: "scroll" }))));
  document.querySelectorAll("#tables .scroll").forEach((element, i) => show(element, tables[i], drawTable));
}

function drawBriefing({ role, goal, stake, briefing, protocol, round, delegated }) {
  return [
    h("h3", {}, role),
    h("p", {}, briefing[0]),
    h("p", { class: "goal" }, h("b", {}, "Your goal. "), goal.join(" ")),
    h("p", {}, h("b", {}, "At stake. "), stake),
    h("p", {}, h("b", {}, `This game's rules: ${protocol[0]}. `), protocol[1]),
    round.brief && h("p", {}, h("b", {}, "This round. "), round.brief),
    [...briefing.slice(1), ...delegated].map((paragraph) => h("p", {}, paragraph)),
  ];
}

// The form keeps its own values, so it is not drawn again when the server's draft changes.
function drawQuestion(question) {
  const key = question && [question.id, question.suggestion];
  if (show($("#question"), key, () => question && questionForm(question, token, refresh)) && question && !typing()) {
    $("#ask").focus({ preventScroll: true });
    scrollTo(0, 0);
  }
}

let phase;

function draw(page) {
  const { seat, game, round, briefing, goal, stake, protocol, state, time, view, question, seconds, chat, result } = page;
  const left = seconds === null ? null : Math.ceil(seconds);
  show($("#who"), [seat, time, left, protocol, round], () => [
    h("div", {}, h("h1", {}, seat.name), h("p", { class: "muted" }, `${seat.student} · ${seat.group} · Round ${round.number}`)),
    h("p", { class: "clock" }, time, left !== null && h("b", { role: "timer", class: left <= 10 && "urgent" }, `${left} s left`)),
  ]);
  const { last, notice, surprises } = page;
  show($("#status"), { state, asked: Boolean(question), planner: seat.planner, last, notice, surprises, round, ended: Boolean(result) }, drawStatus);
  drawQuestion(question);
  show($("#result"), result, drawResult);
  document.title = `${question ? "Your turn" : seat.name} · coplan`;
  const delegated = view?.planner_only ?? [];
  show($("#briefing div"), { role: seat.role, goal, stake, briefing, protocol, round, delegated }, drawBriefing);

  // The briefing is open before each game, and for a latecomer. The start folds it, to make room.
  const now = [game, seat.party, state === "ready", Boolean(result)].join();
  if (now !== phase) {
    $("#briefing").open = state === "ready" || (!phase && !last && !result);
    if (phase) scrollTo(0, 0);
    phase = now;
  }
  $("#own").hidden = !view;
  $("#news").hidden = state === "ready";
  if (view) drawOwn(view);
  drawChat(chat, { token, game, asked: Boolean(question), refresh });
}

const refresh = watch("/api/seat", token, draw, () => {
  remembered("seat", null);
  location.replace("/");
});
