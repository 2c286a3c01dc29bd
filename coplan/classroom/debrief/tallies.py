"""The talks of many games in figures."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from coplan.classroom.debrief.games import Finished
from coplan.classroom.debrief.talks import Talk, talks_in
from coplan.classroom.debrief.yardsticks import open_run


@dataclass(frozen=True, kw_only=True)
class Tally:
    """Talks between one buyer and one seller, as means over games."""

    talks: float
    offers: float
    deals: float
    walk_aways: float
    price: float | None  # by volume within a game, over the games with a deal


def tallies(games: Sequence[Finished]) -> dict[tuple[str, str], tuple[Tally, Tally | None]]:
    """By buyer and seller: the groups' talks, and those of their planners alone.

    A talk without any offer is left out: mostly, the party had nothing that it could offer.
    """
    own = [_by_pair(one.talks) for one in games]
    alone = [_by_pair(talks_in(open_run(one.planners))) for one in games if one.planners]
    pairs = sorted({pair for game in own + alone for pair in game})
    return {
        pair: (_tally([g[pair] for g in own]), _tally([g[pair] for g in alone]) if alone else None)
        for pair in pairs
    }


def _by_pair(talks: Iterable[Talk]) -> dict[tuple[str, str], list[Talk]]:
    found = defaultdict(list)
    for talk in talks:
        if talk.offers:
            found[talk.parties].append(talk)
    return found


def _tally(games: Sequence[Sequence[Talk]]) -> Tally:
    deals = [[talk.deal for talk in talks if talk.deal] for talks in games]
    prices = [
        fmean([deal["price"] for deal in own], [deal.get("volume", 1) for deal in own])
        for own in deals
        if own
    ]
    return Tally(
        talks=fmean(map(len, games)),
        offers=fmean(sum(talk.offers for talk in talks) for talks in games),
        deals=fmean(map(len, deals)),
        walk_aways=fmean(sum(talk.outcome == "walk-away" for talk in talks) for talks in games),
        price=fmean(prices) if prices else None,
    )
