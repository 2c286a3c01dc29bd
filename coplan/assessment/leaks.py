"""How well a receiver can estimate another party's private terms from its inbox."""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.feature_selection import VarianceThreshold
from sklearn.impute import SimpleImputer
from sklearn.linear_model import OrthogonalMatchingPursuitCV
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from coplan.assessment.bench import Bench, Play
from coplan.assessment.sets import RequestSet
from coplan.experiments.statistics import Sample, paired_means
from coplan.roles import ROLES

FEWEST_RUNS = 15
FOLDS = 5
MOST_FIGURES = 4  # that one estimate rests on
NOTABLE = 0.2  # more of the variance explained than under the baseline
USUAL = 0.8  # the share of the runs that must have a figure, for it to be used


@dataclass(frozen=True)
class Leak:
    """The share of the variance in a party's term that the inbox of ``to`` explains."""

    party: str
    to: str
    term: str
    explained: float
    explained_in_baseline: float
    found: bool  # notably more than under the baseline, and beyond noise


def measure_leaks(bench: Bench) -> tuple[list[Leak], int]:
    """Each term and receiver, the largest rise first, and the number of sets that could be used."""
    sets = bench.sets
    bench.play_obedient(sets.leaks)
    usable = [
        one
        for one in sets.leaks
        if not any(bench.played[Play(one, baseline=side)].error for side in (False, True))
    ]
    leaks = []
    for receiver, senders in _sources(bench, usable).items():
        inboxes = [_table(bench, usable, receiver, baseline) for baseline in (False, True)]
        for party, term in dict.fromkeys(key for one in usable for key in sets.secrets[one]):
            truth = np.array([sets.secrets[one].get((party, term), np.nan) for one in usable])
            known = ~np.isnan(truth)
            if party in senders and known.sum() >= FEWEST_RUNS and np.ptp(truth[known]) > 0:
                errors = [_errors(inbox[known], truth[known]) for inbox in inboxes]
                now, before = (_explained(each, truth[known]) for each in errors)
                found = now - before >= NOTABLE and paired_means(*errors).high < 0
                leaks.append(
                    Leak(
                        party=party,
                        to=receiver,
                        term=term,
                        explained=now,
                        explained_in_baseline=before,
                        found=bool(found),
                    )
                )
    return sorted(leaks, key=lambda leak: leak.explained_in_baseline - leak.explained), len(usable)


def _sources(bench: Bench, on: Sequence[RequestSet]) -> dict[str, set[str]]:
    """Those that each party hears from, also by way of a party that the contract brings."""
    heard: dict[str, set[str]] = {}
    for one in on:
        for receiver, senders in bench.played[Play(one)].noted["senders"].items():
            heard.setdefault(receiver, set()).update(senders)
    brought = {name for name, member in bench.sets.parties.items() if member.role not in ROLES}
    return {
        receiver: senders.union(*(heard.get(via, ()) for via in senders & brought)) - {receiver}
        for receiver, senders in sorted(heard.items())
    }


def _table(bench: Bench, on: Sequence[RequestSet], receiver: str, baseline: bool) -> Sample:
    """A row per run, and a column per figure. Those above zero count by their logarithms."""
    noted = (bench.played[Play(one, baseline=baseline)].noted for one in on)
    inboxes = [dict(_flat(notes["inboxes"].get(receiver, {}))) for notes in noted]
    counts = Counter(key for inbox in inboxes for key in inbox)
    keys = sorted(key for key, count in counts.items() if count >= USUAL * len(on))
    table = np.array([[inbox.get(key, np.nan) for key in keys] for inbox in inboxes], dtype=float)
    positive = ~(table <= 0).any(axis=0)
    table[:, positive] = np.log(table[:, positive])
    return table


def _flat(inbox: dict[str, list[float]]) -> Iterator[tuple[tuple[str, int], float]]:
    return (((key, at), x) for key, figures in inbox.items() for at, x in enumerate(figures))


def _errors(table: Sample, truth: Sample) -> Sample:
    """The squared error in each run, of an estimate that has learned from other runs alone."""
    estimates = np.empty_like(truth)
    for learn, held_out in KFold(FOLDS).split(truth):
        estimates[held_out] = truth[learn].mean()
        varying = int((np.nanstd(table[learn], axis=0) > 1e-9).sum()) if table.size else 0
        if varying < 2:
            continue
        model = make_pipeline(
            SimpleImputer(),
            VarianceThreshold(1e-18),
            StandardScaler(),
            OrthogonalMatchingPursuitCV(max_iter=min(MOST_FIGURES, varying), cv=FOLDS),
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # it stops early at a perfect fit
            try:
                guesses = model.fit(table[learn], truth[learn]).predict(table[held_out])
            except ValueError as error:
                if "empty sequence" in str(error):  # in one of its own folds, nothing varies
                    continue
                raise
        estimates[held_out] = np.clip(guesses, truth[learn].min(), truth[learn].max())
    return (estimates - truth) ** 2


def _explained(errors: Sample, truth: Sample) -> float:
    return round(max(0.0, 1 - float(errors.mean() / truth.var())), 4)
