import { $, h, show, watch } from "./common.js";
import { CHATS, act, chosen, desk, differs, onGames, replay, spell, token } from "./teacher-desk.js";
import { drawGroups } from "./teacher-groups.js";
import { drawRounds } from "./teacher-rounds.js";

function fillMenus({ protocols }) {
  for (const menu of document.querySelectorAll(".rulesets")) menu.append(...protocols.map(([name]) => new Option(name, name, false, name === "active")));
  for (const menu of document.querySelectorAll(".modes")) menu.append(...Object.entries(CHATS).map(([mode, text]) => new Option(text, mode)));
}

// A round that has treatments gives them to new groups, unless the teacher chooses otherwise.
function drawMenus({ protocols, round, groups }) {
  const planned = round.treatments.length > 0, before = $("#protocol").value || "active";
  show($("#protocol"), [protocols, planned && round.serial], () => [
    planned && new Option("As the round has it", ""),
    protocols.map(([name]) => new Option(name, name, false, !planned && name === before)),
  ]);
  const choice = chosen();
  $("#chat").hidden = $("[for=chat]").hidden = !choice;
  $("#about").textContent = choice ? new Map(protocols).get(choice.protocol) : `This round: ${round.treatments.join("; or ")}.`;
  $("#switch").hidden = !groups.some((group) => differs(group, choice));
  if (choice) show($("#switch"), choice, () => `Switch all to ${spell(choice)}`);
}

function drawSettings({ timer, suggestions, projector, seating, seats, parties }) {
  if (![...$("#timer").options].some((option) => Number(option.value) === timer)) $("#timer").append(new Option(`${timer} seconds`, timer));
  if (Number($("#timer").value) !== timer) $("#timer").value = timer;
  if ($("#shown").value !== projector) $("#shown").value = projector;
  $("#suggestions").checked = suggestions;
  $("#automatic").checked = seating === "automatic";
  show($("#parties"), parties, () => parties.map(([party, name]) =>
    h("label", { class: "choice" }, h("input", { type: "checkbox", value: party }), name)));
  for (const box of $("#parties").querySelectorAll("input")) box.checked = !seats || seats.includes(box.value);
}

function draw(room) {
  if (!desk.room) {
    $("main").hidden = $("nav").hidden = false;
    $("#qr").src = "/qr.svg";
    $("#projector").href = room.projector_link;
    fillMenus(room);
  }
  desk.room = room;
  for (const [id, text] of Object.entries({ title: room.scenario, address: room.address.replace("http://", ""), code: room.code })) {
    show($(`#${id}`), text, () => text);
  }
  $("#closed").hidden = room.open;
  $("#first").hidden = room.groups.length > 0;
  $(".all").hidden = !room.groups.length;
  drawMenus(room);
  if (!desk.busy) drawSettings(room);
  drawRounds(room);
  drawGroups(room.groups);
}

const on = (selector, type, listener) => $(selector).addEventListener(type, listener);
const setRules = () => act("rules", { timer: Number($("#timer").value), suggestions: $("#suggestions").checked });
on("#timer", "change", setRules);
on("#suggestions", "change", setRules);
on("#shown", "change", () => act("room", { projector: $("#shown").value }));
on("#automatic", "change", () => act("room", { seating: $("#automatic").checked ? "automatic" : "free" }));
on("#parties", "change", () => act("room", { seats: [...$("#parties").querySelectorAll(":checked")].map((box) => box.value) }));
on("#protocol", "change", () => draw(desk.room));
on("#chat", "change", () => draw(desk.room));
on("#add", "click", (event) => event.detail < 2 && act("groups", { count: Number($("#count").value), ...chosen() }));
on("#start", "click", () => onGames("start", desk.room.groups.filter((group) => group.state !== "finishing")));
on("#pause", "click", () => onGames("pause", desk.room.groups));
on("#replay", "click", () => replay(desk.room.groups));
on("#switch", "click", () => replay(desk.room.groups, chosen()));

desk.refresh = watch("/api/teacher", token, draw, (error) => {
  $("main").hidden = $("nav").hidden = true;
  $("#problem").textContent = error.message;
});
