"""Paired statistics. Two samples are paired when their entries come from the same replications."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

Sample = NDArray[np.float64]
ALPHA = 0.05
NAN = math.nan
UNBOUNDED = -math.inf, math.inf
NOISE = "cannot be told from noise"
FEWEST_FOR_SPREADS = 4  # replications; with three, the test can never reject


@dataclass(frozen=True)
class Paired:
    """A sample against a reference. What cannot be estimated is NaN; an open end is infinite."""

    n: int
    value: float = NAN
    reference: float = NAN
    low: float = NAN  # the 95% interval of the difference
    high: float = NAN
    p: float = NAN
    identical: bool = False
    share_low: float = NAN  # Fieller's 95% interval of the difference as a share of the reference
    share_high: float = NAN
    fewest: int = 2  # the pairs that the test needs

    @property
    def difference(self) -> float:
        """The sample's statistic less the reference's."""
        return self.value - self.reference

    @property
    def share(self) -> float:
        """The difference as a share of the reference's size, so that both have the same sign."""
        return self.difference / abs(self.reference) if abs(self.reference) > 1e-9 else NAN

    @property
    def unbounded(self) -> bool:
        """Whether the share's interval has an open end, because the reference may be zero."""
        return math.isinf(self.share_high)


def paired_means(sample: Sample, reference: Sample) -> Paired:
    """The paired t interval and test, and Fieller's interval for the share."""
    a, b = _complete(sample, reference)
    n = len(a)
    if n == 0:
        return Paired(0)
    means, differences, noise = (float(a.mean()), float(b.mean())), a - b, _rounding(a, b)
    if n == 1 or np.ptp(differences) <= noise:
        return Paired(n, *means, identical=bool(np.abs(differences).max() <= noise))
    mean, error = float(differences.mean()), float(differences.std(ddof=1)) / math.sqrt(n)
    half = _critical(n - 1) * error
    size = b * math.copysign(1, means[1])
    shares = ratio_interval(differences, size) if abs(means[1]) > 1e-9 else (NAN, NAN)
    return Paired(
        n,
        *means,
        low=mean - half,
        high=mean + half,
        p=_two_sided(mean / error, n - 1),
        share_low=shares[0],
        share_high=shares[1],
    )


def mean_interval(sample: Sample) -> Paired:
    """A sample's mean as ``value``, with its t interval."""
    return paired_means(sample, np.zeros_like(sample))


def paired_spreads(sample: Sample, reference: Sample) -> Paired:
    """Standard deviations, with Grambsch's test, which does not assume normal figures.

    It is the paired t-test on the squared deviations from each sample's mean. The interval holds
    the ratios that this test does not reject, which is Fieller's interval on those squares.
    """
    a, b = _complete(sample, reference)
    n, noise = len(a), _rounding(a, b)
    if n < 2:
        return Paired(n)
    first, second = float(a.std(ddof=1)), float(b.std(ddof=1))
    identical = bool(np.ptp(a - b) <= noise)
    untested = Paired(n, first, second, identical=identical, fewest=FEWEST_FOR_SPREADS)
    if n < FEWEST_FOR_SPREADS or min(first, second) <= noise or identical:
        return untested
    top, bottom = ((a - a.mean()) / second) ** 2, ((b - b.mean()) / second) ** 2
    p = paired_means(top, bottom).p
    if math.isnan(p):
        return untested
    low, high = (math.sqrt(ratio) - 1 for ratio in _positive_ratios(top, bottom))
    return replace(
        untested, low=low * second, high=high * second, p=p, share_low=low, share_high=high
    )


def ratio_interval(top: Sample, bottom: Sample) -> tuple[float, float]:
    """Fieller's 95% interval for a ratio of paired means.

    It holds each ratio r for which the t-test cannot tell ``top - r * bottom`` from zero. It is
    ``UNBOUNDED`` if the divisor's own mean may be zero, and NaN if nothing varies.
    """
    a, b = _complete(top, bottom)
    if len(a) < 2 or max(np.ptp(a), np.ptp(b)) <= _rounding(a, b):
        return NAN, NAN
    square, half_linear, constant = _fieller(a, b)
    if square <= 0:
        return UNBOUNDED
    root = math.sqrt(max(0.0, half_linear**2 - square * constant))
    return (half_linear - root) / square, (half_linear + root) / square


def _positive_ratios(top: Sample, bottom: Sample) -> tuple[float, float]:
    """Fieller's interval for a ratio that cannot be negative, where one end may still be known."""
    square, half_linear, constant = _fieller(top, bottom)
    reach = half_linear + math.sqrt(max(0.0, half_linear**2 - square * constant))
    low = constant / reach if constant > 0 and reach > 0 else 0.0
    return low, reach / square if square > 0 else math.inf


def _fieller(a: Sample, b: Sample) -> tuple[float, float, float]:
    """A ratio r is accepted where ``square * r**2 - 2 * half_linear * r + constant <= 0``."""
    n, means = len(a), np.array([a.mean(), b.mean()])
    terms = np.outer(means, means) - np.cov(a, b) * _critical(n - 1) ** 2 / n
    return float(terms[1, 1]), float(terms[0, 1]), float(terms[0, 0])


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction. NaN stands for no test, and does not count."""
    order = sorted((p, index) for index, p in enumerate(p_values) if not math.isnan(p))
    corrected, highest = [NAN] * len(p_values), 0.0
    for rank, (p, index) in enumerate(order):
        corrected[index] = highest = min(1.0, max(highest, p * (len(order) - rank)))
    return corrected


def verdict(paired: Paired, corrected_p: float) -> str:
    """“lower”, “higher”, or why neither can be said."""
    if paired.n == 0:
        return "no runs to compare"
    if paired.identical:
        return "identical"
    if math.isnan(corrected_p):
        return (
            "too few replications" if paired.n < paired.fewest else "no variation to test against"
        )
    if corrected_p >= ALPHA:
        return NOISE
    return "lower" if paired.difference < 0 else "higher"


def _complete(a: Sample, b: Sample) -> tuple[Sample, Sample]:
    both = ~(np.isnan(a) | np.isnan(b))
    return a[both], b[both]


def _rounding(a: Sample, b: Sample) -> float:
    """A difference this small is floating-point error."""
    return 1e-9 * float(np.abs(np.concatenate([a, b])).max(initial=1.0))


def _critical(freedom: int) -> float:
    return float(special.stdtrit(freedom, 1 - ALPHA / 2))


def _two_sided(t: float, freedom: int) -> float:
    return float(2 * special.stdtr(freedom, -abs(t)))
