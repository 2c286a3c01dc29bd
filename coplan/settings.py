"""The keys of ``scenario.toml``, with their defaults and ranges."""

import difflib
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Annotated, Any, Literal, Self, TypeVar
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator, model_validator

__all__ = [
    "Co2",
    "Demand",
    "Disturbances",
    "DriverRules",
    "FsoSettings",
    "FsoTerms",
    "LspSettings",
    "LspTerms",
    "Outside",
    "Section",
    "Settings",
    "ShipperTerms",
    "SsoSettings",
    "SsoTerms",
    "Terms",
    "Time",
]

Amount = Annotated[float, Field(ge=0, le=1e9)]
Positive = Annotated[float, Field(gt=0, le=1e9)]
Chance = Annotated[float, Field(ge=0, le=1)]
Hours = Annotated[float, Field(ge=0, le=1000)]


class Section(BaseModel):
    """A table of settings. It is immutable, and refuses unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


class Terms(Section):
    """What any party may set for itself. Derive the settings of a new role from it.

    Each annotated attribute of a subclass is a key under ``[parties.NAME]``.
    """

    strategy: str | None = None  # a registered name or file.py:Class, with ",key=value" after it
    protocol: dict[str, Any] = {}  # its own values of the protocol's parameters


T = TypeVar("T", bound=Terms)


@cache
def _zones() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones()}


def clock_change(clock: datetime, zone: str | None) -> str:
    """What is wrong with a clock time that a change of the clocks skips or repeats, or else ""."""
    if zone is None or clock.tzinfo:
        return ""
    before, after = (clock.replace(tzinfo=ZoneInfo(zone), fold=fold) for fold in (0, 1))
    if before.utcoffset() == after.utcoffset():
        return ""
    if before.astimezone(UTC) > after.astimezone(UTC):
        return f"does not exist in {zone}, where the clocks go forward"
    return f"comes twice in {zone}, as {before:%H:%M%z} and as {after:%H:%M%z}"


class Time(Section):
    """Hours between decisions (``epoch``) and in one ``step`` of a truck plan, and hour 0.

    All times in a scenario are real hours after ``start``. With a ``zone``, such as
    ``Europe/Amsterdam``, they are read from and shown by its clock.
    """

    epoch: float = Field(default=1.0, ge=0.01, le=168)
    step: float = Field(default=0.2, ge=0.01, le=168)
    start: datetime | None = None
    zone: str | None = None

    def moment(self, hours: float) -> datetime:
        """The local date and time, so many real ``hours`` after the start."""
        moment = self._instant(self._start()) + timedelta(hours=hours)
        return moment.astimezone(ZoneInfo(self.zone)) if self.zone else moment

    def clock(self, hours: float, later: float = 0.0) -> datetime:
        """What the local clock shows at a time, plus ``later`` hours on its dial."""
        return self.moment(hours).replace(tzinfo=None, fold=0) + timedelta(hours=later)

    def hours(self, moment: datetime) -> float:
        """The real hours from the start to a ``moment``, which is local unless it has an offset.

        A clock time that a change skips or repeats counts by the clock from before the change.
        """
        span = self._instant(moment) - self._instant(self._start())
        return round(round(span.total_seconds(), 3) / 3600, 9)

    def _start(self) -> datetime:
        if self.start is None:
            raise ValueError("time.start is not set, so hours have no dates")
        return self.start

    def _instant(self, moment: datetime) -> datetime:
        """A moment in a form with which sums and differences are real time."""
        if self.zone is None:
            return moment if moment.tzinfo else moment.replace(tzinfo=self._start().tzinfo)
        return moment.replace(tzinfo=moment.tzinfo or ZoneInfo(self.zone)).astimezone(UTC)

    @field_validator("zone")
    @classmethod
    def _known_zone(cls, given: str | None, info: ValidationInfo) -> str | None:
        if given is None:
            return None
        name, zones = given.casefold().replace(" ", "_"), _zones()
        if name not in zones:
            cities = [zone for zone in sorted(zones) if zone.endswith(f"/{name}")]
            close = cities or difflib.get_close_matches(name, zones, 1, 0.75)
            example = zones[close[0]] if close else "Europe/Amsterdam"
            raise ValueError(f"{given!r} is an unknown time zone; give one such as {example!r}")
        start = info.data.get("start")
        if start is None:
            raise ValueError("a zone needs time.start, the date and clock time of hour 0")
        if not 1900 <= start.year < 9000:
            raise ValueError(f"time.start ({start}) is outside the years 1900 to 8999")
        if change := clock_change(start, zones[name]):
            raise ValueError(f"time.start ({start}) {change}; give it an offset or another time")
        return zones[name]

    @model_validator(mode="after")
    def _whole_steps(self) -> Self:
        steps = self.epoch / self.step
        if round(steps) < 1 or abs(steps - round(steps)) > 1e-9:
            nearest = max(1, round(steps)) * self.step
            raise ValueError(
                f"the epoch ({self.epoch:g}) is no multiple of the step ({self.step:g}); "
                f"try time.epoch = {nearest:g}"
            )
        return self


class LspTerms(Terms):
    """What one LSP may set for itself. ``[lsp]`` gives the defaults of all."""

    max_legs: int | None = Field(default=None, ge=1, le=8)  # any number by default
    drop_off: Literal["latest", "earliest"] = "latest"
    storage_cost: Amount = 0.0
    planner: str = "routes"


class LspSettings(LspTerms):
    """The terms of all LSPs, and under ``operators`` those of single ones."""

    operators: dict[str, LspTerms] = {}

    def terms(self, operator: str) -> LspTerms:
        """The terms of the LSP named ``operator``, filled up with those of all."""
        return _merged(LspTerms, self, self.operators.get(operator))

    def key(self, term: str, operator: str) -> str:
        """The key under which one of an LSP's terms is set."""
        own = operator in self.operators and term in self.operators[operator].model_fields_set
        return f"lsp.operators.{operator}.{term}" if own else f"lsp.{term}"


class DriverRules(Section):
    """A break is due after so many hours of driving, and a rest after so many since the last."""

    break_after: float = Field(gt=0, le=1000)
    break_hours: float = Field(gt=0, le=168)
    rest_after: float = Field(gt=0, le=1000)
    rest_hours: float = Field(gt=0, le=168)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        for short, long in ("break_after", "rest_after"), ("break_hours", "rest_hours"):
            if getattr(self, short) > getattr(self, long):
                raise ValueError(f"{short} is more than {long}; a rest is the longer of the two")
        return self


EU = DriverRules(break_after=4.5, break_hours=0.75, rest_after=9, rest_hours=11)


class FsoTerms(Terms):
    """What one FSO may set for itself. ``[fso]`` gives the defaults of all."""

    objective: Literal["on-time", "real-cost"] = "on-time"
    horizon_steps: int | None = Field(default=None, ge=2, le=5000)  # by default to the due times
    truck_capacity: int = Field(default=1, ge=1, le=1000)
    handling_cost: Amount = 6.0
    late_weight: Amount | None = None  # by default both follow from the costs of driving
    stacking_weight: Amount | None = None
    early_weight: Amount = 0.001
    planner: str = "fast"
    cost_factor: Positive = 1.0  # scales the road costs and the posted prices
    markup: Amount = 0.0  # 0.1 adds 10% to posted prices and bids
    lanes: tuple[str, ...] | None = None  # ids of the lanes served; all by default
    max_backlog: int | None = Field(default=None, ge=0)  # declines work past so many containers
    bidder: str = "cost-plus"
    driver_rules: Literal["eu"] | DriverRules | None = None

    @property
    def driver_limits(self) -> DriverRules | None:
        """The figures of its ``driver_rules``."""
        return EU if isinstance(self.driver_rules, str) else self.driver_rules

    @field_validator("driver_rules", mode="before")
    @classmethod
    def _any_case(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        return None if given.casefold() == "none" else given.casefold()


class FsoSettings(FsoTerms):
    """The terms of all FSOs, and under ``operators`` those of single ones."""

    operators: dict[str, FsoTerms] = {}

    def terms(self, operator: str) -> FsoTerms:
        """The terms of the FSO named ``operator``, filled up with those of all."""
        return _merged(FsoTerms, self, self.operators.get(operator))


class SsoTerms(Terms):
    """What one SSO may set for itself. ``[sso]`` gives the defaults of all."""

    hold_cost: Amount = 100.0  # a real cost per hour that a departure is held
    max_hold: Hours = 2.0
    planner: str = "revenue"


class SsoSettings(SsoTerms):
    """The terms of all SSOs, and under ``operators`` those of single ones."""

    operators: dict[str, SsoTerms] = {}

    def terms(self, operator: str) -> SsoTerms:
        """The terms of the SSO named ``operator``, filled up with those of all."""
        return _merged(SsoTerms, self, self.operators.get(operator))


class ShipperTerms(Terms):
    """What one shipper may set for itself. ``[shipper]`` gives the defaults of all."""

    max_late: int = Field(default=30, ge=0)  # containers whose due time it will ever put off
    extension_cost: Amount = 0.25  # real cost of an agreed later hour, as a share of the delay fee
    planner: str = "offers"


class PartyTerms(Terms):
    """The terms of a party that a protocol brings along. Its role checks them when a run starts."""

    model_config = ConfigDict(extra="allow")


class Outside(Section):
    """A haulier with unlimited trucks for the work that no FSO wants. Off by default."""

    price_factor: Positive | None = None  # its price per container, as a multiple of the lane's


class Disturbances(Section):
    """Random events drawn from the seed. A delay is exponential with the given mean."""

    road_delay_chance: Chance = 0.0
    road_delay_hours: Hours = 1.0
    service_delay_chance: Chance = 0.0
    service_delay_hours: Hours = 2.0
    cancel_chance: Chance = 0.0


class Demand(Section):
    """How requests are drawn, and how drawn or given requests are varied."""

    generator: str = "resample"
    requests: int | None = Field(default=None, ge=1, le=100_000)  # if set, draw so many
    gap: float = Field(default=0.75, gt=0, le=1000)  # mean hours between announcements
    ports: tuple[str, ...] = ()
    inland: tuple[str, ...] = ()
    lead_time_factor: float = Field(default=1.0, gt=0, le=100)
    delay_fee_spread: float = Field(default=1.0, ge=0, le=100)


class Co2(Section):
    """The ``price`` of a tonne, and by mode the kg per container-km; for trucks, per km driven.

    Other modes may be added.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Amount] = Field(init=False)

    truck: Amount = 0.8866
    barge: Amount = 0.2288
    train: Amount = 0.3146
    price: Amount = 0.0

    @staticmethod
    def key(mode: str) -> str:
        """The key of a mode's factor. It is the mode's name, unless that is taken."""
        return "price_mode" if mode == "price" else mode

    def has_factor(self, mode: str) -> bool:
        """Whether a mode has a factor, be it 0."""
        return self.key(mode) in dict(self)

    def factor(self, mode: str) -> float:
        """The kg per km of a ``mode``, or 0 for one without a factor."""
        return float(dict(self).get(self.key(mode), 0.0))

    def charge(self, mode: str, km: float) -> float:
        """What the carbon of so many container-km costs, or of so many km driven by trucks."""
        return self.price * self.factor(mode) * km / 1000 if self.price else 0.0


class Settings(Section):
    """All of ``scenario.toml``, with a section for each of its tables."""

    format: Literal[1, 2] = 2
    name: str = "scenario"
    seed: int = Field(default=0, ge=0, lt=2**63)
    time: Time = Time()
    lsp: LspSettings = LspSettings()
    fso: FsoSettings = FsoSettings()
    sso: SsoSettings = SsoSettings()
    shipper: ShipperTerms = ShipperTerms()
    shippers: dict[str, ShipperTerms] = {}
    parties: dict[str, PartyTerms] = {}
    outside: Outside = Outside()
    disturbances: Disturbances = Disturbances()
    demand: Demand = Demand()
    co2: Co2 = Co2()
    protocol: dict[str, Any] = {}  # parameters, for each protocol that has one of that name

    def shipper_terms(self, shipper: str) -> ShipperTerms:
        """The terms of the ``shipper`` of this name, filled up with those of all."""
        return _merged(ShipperTerms, self.shipper, self.shippers.get(shipper))


def _merged(kind: type[T], defaults: T, own: T | None) -> T:
    """One party's terms: the keys that it sets itself, over its role's defaults."""
    values = defaults.model_dump(exclude={"operators"})
    if own:
        parameters = defaults.protocol | own.protocol
        values |= own.model_dump(exclude_unset=True) | {"protocol": parameters}
    return kind(**values)
