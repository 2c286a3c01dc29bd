"""Says what an assessment has found, in plain words."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from coplan.assessment.summary import Interval
from coplan.report.page import number

Summary = Mapping[str, Any]
_NAMED = 6  # parties in one sentence
_MISSES = (
    "The search can miss a small gain, and a lie that needs several changes at once, that depends "
    "on the situation, or that parties agree on."
)
_TERMS = {"cost_per_km": "cost per km", "markup": "mark-up", "fleet": "fleet size"}


def verdicts(summary: Summary) -> dict[str, str]:
    """The answer to each question."""
    return {question: " ".join(said) for question, said in answers(summary).items()}


def answers(summary: Summary) -> dict[str, list[str]]:
    """The same, each as a short answer and then the points that support it."""
    return {
        "Does it save if all obey?": _saving(summary, "obedient"),
        "Does lying pay?": _lying(summary),
        "Does it save if each looks after itself?": _strategic_saving(summary),
        "Would each party sign?": _signing(summary),
        "What does it give away?": _leaking(summary),
    }


def sign_of(interval: Interval) -> int:
    """1 or -1 if the whole interval lies above or below zero, and else 0."""
    low, high = interval["low"], interval["high"]
    return (low is not None and low > 0) - (high is not None and high < 0)


def figure(interval: Interval, unit: str = "") -> str:
    """A mean with its interval, as in "−11.0% (−14.3 to −7.4)"."""
    mean, low, high = (interval[key] for key in ("mean", "low", "high"))
    if mean is None:
        return "unknown"
    size = max(abs(x) for x in (mean, low, high) if x is not None)
    three_significant = max(0, 2 - math.floor(math.log10(size))) if size else 0
    digits = 1 if unit else three_significant
    text = f"{number(mean, digits, signed=True)}{unit}"
    if low is None or high is None:
        return f"{text} (no interval)"
    ends = f"{number(low, digits, signed=True)} to {number(high, digits, signed=True)}"
    return text if low == high else f"{text} ({ends})"


def conduct(words: str) -> str:
    """What a party does, with its shifts to two digits. The summary has them in full."""

    def rounded(match: re.Match[str]) -> str:
        value = float(match[2])
        near = float(f"{value:.2g}")
        return f"{match[1]} {'' if near == value else 'about '}{near:,.12g}"

    return re.sub(r"\b((?:raises|lowers) [^,]*? by) (\d+(?:\.\d+)?(?:e[+-]\d+)?)", rounded, words)


def term_words(term: str) -> str:
    """A private term as a reader knows it."""
    return _TERMS.get(term, term.replace("_", " "))


def _saving(summary: Summary, side: str) -> list[str]:
    cost, co2 = summary[side]["cost_percent"], summary[side]["co2_percent"]
    if cost["mean"] is None:
        return ["That is unknown: there are no finished runs, or no cost, to compare."]
    if not any(cost.values()) and not any(co2.values()):
        return ["No.", f"Cost and CO₂ are the same as under {summary['baseline']} on every set."]
    answer = {-1: "Yes.", 0: "Not beyond noise.", 1: "No, it costs more."}[sign_of(cost)]
    return [
        answer,
        f"Against {summary['baseline']}, the cost changes by {figure(cost, '%')} and "
        f"CO₂ by {figure(co2, '%')}.",
    ]


def _strategic_saving(summary: Summary) -> list[str]:
    if not _deviating(summary):
        return ["The same holds.", "No party was found to have a better strategy than to obey."]
    return _saving(summary, "strategic")


def _deviating(summary: Summary) -> dict[str, str]:
    strategies = summary["strategic"]["strategies"]
    return {party: words for party, words in strategies.items() if words != "obedient"}


def _lying(summary: Summary) -> list[str]:
    search, strategic = summary["search"], summary["strategic"]
    regrets = {party: gain for party, gain in strategic["regret"].items() if sign_of(gain) > 0}
    if deviating := _deviating(summary):
        lies = any(not words.startswith("sets its") for words in _parts(deviating.values()))
        said = ["Yes." if lies else "No lie was found to pay, but the contract leaves choices."]
        said += [f"At its best, {party} {conduct(words)}." for party, words in deviating.items()]
        said += [] if lies else [_MISSES]
    elif regrets or search["moves"]:
        said = ["It may."]
    else:
        tried = f"None of {search['tried']} deviations gains beyond noise."
        said = ["Not that was found.", tried, _MISSES]
    if search["end"] == "cycles":
        said.append("The best responses go round in a cycle, and these are one point on it.")
    elif search["end"] == "unsettled":
        said.append("The parties were still changing their strategies when the search ended.")
    said += [
        f"The search ends at the edge of its range, where {edge['party']} {conduct(edge['does'])}: "
        "more may pay more."
        for edge in search["at_edge"]
    ]
    for party, gain in regrets.items():
        said.append(
            f"On the sets reported on, {party} would still gain {figure(gain)} by its next best "
            f"change, in which it {conduct(strategic['next_best'][party])}."
        )
        if party in search["next_best_in_baseline"]:
            said[-1] += f" That message is {summary['baseline']}'s too, where it may pay as well."
    said += [
        f"{lie['party']} also gains if it {conduct(lie['does'])}, but as well under "
        f"{summary['baseline']}, so that is left out of both."
        for lie in search["set_aside"]
    ]
    if count := len(search["broken"]):
        breaks = "deviation breaks" if count == 1 else "deviations break"
        said.append(f"{count} {breaks} a run or its audit.")
    return said


def _parts(strategies: Iterable[str]) -> list[str]:
    return [part for words in strategies for part in words.split(", and ")]


def _signing(summary: Summary) -> list[str]:
    groups = defaultdict(list)
    for party, gain in summary["strategic"]["gains"].items():
        unchanged = gain["mean"] == 0 and not any(gain.values())
        groups[None if unchanged else sign_of(gain)].append(
            party if unchanged else f"{party} {figure(gain)}"
        )
    if groups[-1]:
        answer = "No."
    elif groups[0]:
        answer = "That is not clear."
    else:
        answer = "Yes." if groups[1] else "None has a reason to, or not to."
    labels = {-1: "Worse off", 0: "Within noise", 1: "Better off", None: "Unaffected"}
    said = (f"{label}: {_listed(groups[key])}." for key, label in labels.items() if groups[key])
    return [answer, *said]


def _leaking(summary: Summary) -> list[str]:
    if not summary["leaks"]:
        return [
            "That is unknown.",
            "There were too few runs, or no private terms, to measure it on.",
        ]
    found = defaultdict(list)
    for leak in summary["leaks"]:
        if leak["found"]:
            shares = (
                f"{leak['explained']:.0%} of its variance, against "
                f"{leak['explained_in_baseline']:.0%} under {summary['baseline']}"
            )
            found[leak["to"], leak["party"]].append(f"{term_words(leak['term'])} ({shares})")
    said = [
        f"From its inbox, {to} can estimate these terms of {party}: {', '.join(terms)}."
        for (to, party), terms in list(found.items())[:_NAMED]
    ]
    if len(found) > _NAMED:
        said.append(f"So it is for {len(found) - _NAMED} more pairs of parties.")
    if said:
        return [
            "Private terms.",
            *said,
            "This is a lower bound: a cleverer receiver may learn more.",
        ]
    return [
        f"Nothing was found beyond what {summary['baseline']} gives away.",
        "This is a lower bound: the estimate is linear, and misses what takes a cleverer receiver, "
        "and any term that was not varied.",
    ]


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _NAMED} more" if len(items) > _NAMED else ""
    return ", ".join(items[:_NAMED]) + more
