// One run as it is looked at: whole, narrowed to a request, or as one party knew it.

const STOCKS = ["waiting", "late", "open", "parked", "delivered", "left"];
const NO_SCENE = { note: "", links: [], vehicles: [], containers: [] };

class View {
  constructor(data, run, { party = "", request = "" }) {
    const scene = run.scenes.find((scene) => scene.party === party) ?? NO_SCENE;
    Object.assign(this, { run, party, request, links: scene.links });
    this.places = byId(run.places);
    this.parties = byId(run.parties);
    this.requests = byId(run.requests);
    this.role = this.parties.get(party)?.role;
    this.absent = party ? !this.role : request !== "" && !this.requests.has(request);
    this.note = request ? (this.requests.get(request)?.note ?? "") : scene.note;
    this.volume = run.requests.reduce(
      (sum, r) => sum + (!request || r.id === request) * r.volume,
      0,
    );
    const vehicles = request ? [] : scene.vehicles;
    const containers = scene.containers.filter((mark) => !request || mark.request === request);
    this.hasVehicles = vehicles.length > 0;
    this.marks = [...vehicles, ...containers];
    this.slices = new Slices(this.marks, data.clock);
    this.money = moneyOf(run.ledger, data.parts, this);
    this.talk = run.talk.filter((line) => {
      if (party) return line.sender === party || line.receiver === party;
      return !request || line.requests.includes(request);
    });
    this.news = this.talk.filter((line) => line.rank);
  }

  /** What a mark counts as: one of STOCKS, a sprite that moves, or cargo that its vehicle hides. */
  look(mark) {
    const still = mark.origin === mark.destination;
    if (mark.kind === "told" && still) return "open";
    if (mark.kind === "aboard" && this.hasVehicles) return "cargo";
    if (mark.kind === "aboard") return mark.mode === "truck" ? "carrying" : "vessel";
    return mark.kind;
  }

  isLate(id, time) {
    if (!this.requests.has(id)) return false;
    let due = this.requests.get(id).due;
    for (const row of this.run.putOff)
      due += (row.request === id && row.time <= time + EPS) * row.hours;
    return time > due + EPS;
  }

  /** What stands at each node, and the groups that travel together, each with its marks. */
  at(time) {
    const stocks = new Map();
    const movers = new Map();
    const cargo = [];
    for (const mark of this.slices.at(time)) {
      const { origin, destination, mode, amount } = mark;
      const look = this.look(mark);
      if (STOCKS.includes(look)) {
        if (!stocks.has(origin)) stocks.set(origin, emptyStock());
        const stock = stocks.get(origin);
        stock[look] += amount;
        stock.marks.push(mark);
        if ((look === "waiting" || look === "open") && this.isLate(mark.request, time))
          stock.late += amount;
        continue;
      }
      const gone = clamp((time - mark.start) / (mark.end - mark.start), 0, 1);
      const share = origin === destination ? 0 : mark.first + gone * (mark.last - mark.first);
      const spot = [origin, destination, mode, share.toFixed(4)].join("\0");
      if (look === "cargo") {
        cargo.push({ spot, mark });
        continue;
      }
      const key = `${spot}\0${look}\0${mark.kind === "vessel" ? mark.note : ""}`;
      if (!movers.has(key))
        movers.set(key, { look, mode, origin, destination, share, spot, amount: 0, marks: [] });
      movers.get(key).amount += amount;
      movers.get(key).marks.push(mark);
    }
    return { stocks, movers: [...movers.values()], cargo };
  }

  /** The most containers at one node and the most movers, in a sample of times. */
  peaks(clock) {
    const most = { stock: 1, movers: 1 };
    for (let i = 0; i <= 40; i++) {
      const { stocks, movers } = this.at(clock.start + (i / 40) * (clock.end - clock.start));
      for (const { waiting, open } of stocks.values())
        most.stock = Math.max(most.stock, waiting + open);
      most.movers = Math.max(most.movers, movers.length);
    }
    return most;
  }
}

function emptyStock() {
  return { waiting: 0, late: 0, open: 0, parked: 0, delivered: 0, left: 0, marks: [] };
}
