// Sums of money as they run along, from the entries of ledger.py.

/** The sum of some entries at any time. Each grows evenly from its start to its end. */
class Series {
  constructor(entries) {
    const changes = entries.flatMap(({ start, end, amount }) => {
      if (end <= start) return [{ time: start, jump: amount, rate: 0 }];
      const rate = amount / (end - start);
      return [
        { time: start, jump: 0, rate },
        { time: end, jump: 0, rate: -rate },
      ];
    });
    changes.sort((one, other) => one.time - other.time);
    let last = { time: 0, value: 0, rate: 0 };
    this.points = changes.map(({ time, jump, rate }) => {
      const value = last.value + last.rate * (time - last.time) + jump;
      return (last = { time, value, rate: last.rate + rate });
    });
  }

  at(time) {
    const point = this.points[countUntil(this.points, time) - 1];
    return point ? point.value + point.rate * Math.max(0, time - point.time) : 0;
  }
}

/** The one figure that a view follows, and its parts. A party sees no more than its account. */
function moneyOf(ledger, parts, { party, request }) {
  if (party) {
    const earned = ledger.filter((entry) => entry.payee === party);
    const spent = ledger.filter((entry) => entry.party === party);
    return {
      caption: "profit so far",
      total: new Series([
        ...earned,
        ...spent.map((entry) => ({ ...entry, amount: -entry.amount })),
      ]),
      parts: [
        { name: "revenue", colour: "#9cc3de", series: new Series(earned) },
        { name: "cost", colour: "#3d4a59", series: new Series(spent) },
      ],
    };
  }
  const costs = ledger.filter((entry) => !entry.payee && (!request || entry.request === request));
  return {
    caption: request ? "its own cost so far" : "cost so far",
    total: new Series(costs),
    parts: parts
      .map((part) => ({ ...part, series: new Series(costs.filter((x) => x.part === part.id)) }))
      .filter((part) => part.series.points.length),
  };
}

/** Spells money as the reports do. */
function moneyFormat(digits) {
  const format = new Intl.NumberFormat("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    roundingMode: "halfEven",
  });
  return (amount) => {
    const text = format.format(Math.abs(amount).toFixed(4));
    return amount < 0 && /[1-9]/.test(text) ? `−${text}` : text;
  };
}
