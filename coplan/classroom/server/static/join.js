import { $, call, h, randomText, remembered, show, tokenFromLink, watch } from "./common.js";

// The server gives one seat to this text, so a second tap cannot take a second seat.
const device = randomText();
const complain = (error) => ($("#problem").textContent = error.message);

function askForCode() {
  remembered("key", null);
  $("#choose").hidden = true;
  $("#enter").hidden = false;
  $("#code").focus();
}

function chooseSeat(key) {
  $("#enter").hidden = true;
  $("#choose").hidden = false;
  $("#problem").textContent = "";
  $("#name").focus();

  // Without a group and a seat, the server chooses.
  async function take(group, seat, name = $("#name").value) {
    if (!name.trim()) $("#name").focus();
    try {
      const { token } = await call("/api/lobby", key, { group: group?.id, party: seat?.party, name, device });
      remembered("seat", token);
      location.assign("/seat");
    } catch (error) {
      complain(error);
    }
  }

  const card = (group) =>
    h("section", { class: "card", "aria-label": group.name },
      h("h3", {}, group.name, " ", h("span", { class: "muted" }, group.protocol)),
      group.seats.map((seat, i) =>
        h("button", { class: "place", id: `seat-${group.id}-${i}`, disabled: Boolean(seat.student || seat.kept_for), onclick: () => take(group, seat) },
          h("b", {}, seat.name), h("span", {}, seat.student ? `Taken by ${seat.student}` : seat.kept_for ? `Kept for ${seat.kept_for}` : seat.role))));
  const draw = (groups) =>
    groups.length ? groups.map(card) : h("p", { class: "notice" }, "There are no groups to choose from yet.");
  const drawKept = (places) => places.map(([group, seat]) =>
    h("div", { class: "card" },
      h("p", {}, `A seat is kept for ${seat.kept_for}: ${seat.name} in ${group.name}.`),
      h("button", { onclick: () => take(group, seat, seat.kept_for.slice(0, 40)) }, `I am ${seat.kept_for}`),
      h("button", { onclick: () => take(group, seat) }, "Take it over under my name")));

  $("#any").onclick = () => take();
  $("#name").onkeydown = (event) => {
    if (event.key === "Enter" && $("#free").hidden) take();
  };
  watch("/api/lobby", key, (groups) => {
    show($("#groups"), groups, draw);
    const kept = groups.flatMap(({ seats, ...group }) => seats.filter((seat) => seat.kept_for).map((seat) => [group, seat]));
    show($("#kept"), kept, drawKept);
  }, askForCode);
  watch("/api/seating", key, ({ seating }) => ($("#free").hidden = seating === "automatic"), () => {});
}

$("#enter").addEventListener("submit", (event) => {
  event.preventDefault();
  call("/api/join", "", { code: $("#code").value }).then(({ key }) => chooseSeat(remembered("key", key)), complain);
});
$("#name").addEventListener("input", () => ($("#problem").textContent = ""));

const key = tokenFromLink("key");
if (key) chooseSeat(key);
else askForCode();

if (remembered("seat")) {
  call("/api/seat", remembered("seat")).then(({ seat }) => {
    $("#back span").textContent = `${seat.student}, you are ${seat.name} in ${seat.group}.`;
    $("#back").hidden = false;
  }, () => {});
}
