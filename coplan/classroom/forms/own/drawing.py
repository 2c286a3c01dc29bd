"""Finds the shape of an answer, from its type where that is stated and from the suggestion."""

import math
import types
import typing
from collections import abc
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np

from coplan.classroom.forms.fields import MOST, Field, step_for
from coplan.classroom.forms.own.facts import TIMES, entries, problem_entries, spelt
from coplan.classroom.forms.own.records import UNKNOWN, annotations, is_record, parts, spaced
from coplan.classroom.forms.own.shapes import Fixed, Keyed, OneOf, Row, Rows, Shape, Single
from coplan.report.phrases import Words, short

MOST_OPTIONS, SPARE_ROWS, DEEPEST = 60, 2, 6
_COLLECTIONS: dict[Any, type] = {
    **{kind: kind for kind in (tuple, list, set, frozenset)},
    **dict.fromkeys((abc.Sequence, abc.Collection, abc.Iterable), tuple),
    abc.Set: frozenset,
}


class Undrawable(Exception):
    """No fields can hold a value. The message says what it is."""


@dataclass(frozen=True)
class Place:
    """Where on the form a value goes, and how it is labelled there."""

    id: str
    label: str
    name: str = ""  # of its field
    default: Any = UNKNOWN
    meta: Mapping[str, Any] = field(default_factory=dict)
    when: tuple[tuple[str, int], ...] = ()
    prefix: str = ""  # for the labels of its parts

    def field(self, type: Any, value: float, blank: float, **more: Any) -> Field:
        """Its one field."""
        given: dict[str, Any] = {"label": self.label, "detail": str(self.meta.get("help", ""))}
        return Field(
            id=self.id, type=type, value=value, blank=blank, when=self.when, **given | more
        )

    def within(self, key: object, **changes: Any) -> "Place":
        """The place of one of its parts."""
        return replace(self, id=f"{self.id}.{key}", **changes)

    def under(self, choice: int) -> "Place":
        """The place of what shows while its own field has this value."""
        return self.within(choice, when=(*self.when, (self.id, choice)))


class Drawing:
    """The shapes of the answers to one problem. ``kept`` labels the parts that get no field."""

    def __init__(self, problem: Any, words: Words) -> None:
        self._words = words
        self.kept: list[str] = []
        # What the problem lists, and an answer may so choose from or follow item by item.
        self._lists: dict[str, list[Any]] = {
            name: sorted(value, key=repr) if isinstance(value, abc.Set) else list(value)
            for name, _, value in problem_entries(problem)
            if isinstance(value, tuple | list | abc.Set | Mapping) and not is_record(type(value))
            if 0 < len(value) <= MOST_OPTIONS
        }

    def shape(self, hint: Any, sample: Any, at: Place) -> Shape:
        """``sample`` is the suggestion's value. Either it or the ``hint`` may be UNKNOWN."""
        if at.id.count(".") > 2 * DEEPEST:
            raise Undrawable("nested too deeply")
        if typing.get_origin(hint) is typing.Annotated:
            at, hint = replace(at, meta={**annotations(hint), **at.meta}), hint.__origin__
        if hint in (Any, object) or isinstance(hint, typing.TypeVar | str):
            hint = UNKNOWN
        origin, arguments = typing.get_origin(hint), typing.get_args(hint)
        if origin in (typing.Union, types.UnionType):
            return self._either(arguments, sample, at)
        if origin is Literal:
            return self._pick(list(arguments), sample, at)
        kind = origin or hint
        if kind is UNKNOWN or is_record(type(sample)):
            kind = UNKNOWN if sample is UNKNOWN else type(sample)
        if sample is None and kind not in (types.NoneType, UNKNOWN):
            return self._either((hint, types.NoneType), sample, at)
        if not isinstance(kind, type) or kind in (types.NoneType, UNKNOWN):
            raise Undrawable("of no stated type")
        return self._of_class(kind, arguments, sample, at, stated=hint is not UNKNOWN)

    def _of_class(
        self, kind: type, arguments: tuple[Any, ...], sample: Any, at: Place, stated: bool
    ) -> Shape:
        if issubclass(kind, Enum):
            return self._pick(list(kind), sample, at)
        if issubclass(kind, bool | np.bool_):
            ticked = sample is not UNKNOWN and bool(sample)
            return Single(at.field("tick", int(ticked), blank=int(at.default is True)))
        if issubclass(kind, Real):
            return self._number(issubclass(kind, Integral), sample, at)
        if options := self._options(kind, [] if sample is UNKNOWN else [sample], at):
            return self._pick(options, sample, at)
        if is_record(kind):
            return self._record(kind, sample, at)
        if issubclass(kind, Mapping):
            return self._mapping(arguments[-1] if arguments else UNKNOWN, sample, at)
        if kind in _COLLECTIONS:
            items = [] if sample is UNKNOWN else list(sample)
            return self._collection(_COLLECTIONS[kind], arguments, items, at, stated)
        raise Undrawable("free text" if kind is str else f"a {kind.__name__}")

    def _number(self, whole: bool, sample: Any, at: Place) -> Shape:
        if whole and (items := self._lists.get(f"{at.name}s")) and entries(items[0]):
            return self._pick(list(range(len(items))), sample, at, shown=items)
        least = at.meta.get("min", at.meta["gt"] + whole if "gt" in at.meta else -MOST)
        most = at.meta.get("max", at.meta["lt"] - whole if "lt" in at.meta else MOST)
        least, most = float(max(least, -MOST)), float(min(most, MOST))
        usual = isinstance(at.default, Real) and least <= float(at.default) <= most
        blank = float(at.default) if usual else min(max(0.0, least), most)
        value = float(sample) if isinstance(sample, Real) else blank
        if not (math.isfinite(value) and abs(value) <= MOST):
            raise Undrawable("a number too large for a form")
        step = at.meta.get("step") or step_for(value or (most if most < MOST else 20))
        more = {"detail": "In hours from the start."} if at.name in TIMES else {}
        return Single(
            at.field(
                "count" if whole else "amount",
                value,
                blank,
                least=min(least, value),
                most=max(most, value),
                step=max(1, round(step)) if whole else step,
                **({} if at.meta.get("help") else more),
            )
        )

    def _pick(self, options: list[Any], sample: Any, at: Place, shown: Sequence[Any] = ()) -> Shape:
        labels = tuple(self._label(x, at.name) for x in shown or options)
        chosen, blank = (max(0, _index(options, value)) for value in (sample, at.default))
        one = at.field("pick", chosen, blank, options=labels)
        return OneOf(one, [Fixed(option) for option in options])

    def _either(self, hints: Sequence[Any], sample: Any, at: Place) -> Shape:
        own = [hint for hint in hints if hint is not types.NoneType]
        own = [float] if set(own) == {int, float} else own
        if len(own) == 1:
            inner, given = at.under(1), UNKNOWN if sample is None else sample
            if types.NoneType not in hints:
                return self.shape(own[0], sample, at)
            label = f"Give {at.label[:1].lower()}{at.label[1:]}"
            tick = at.field("tick", int(given is not UNKNOWN), blank=0, label=label, detail="")
            return OneOf(tick, [Fixed(None), self.shape(own[0], given, inner)])
        chosen = next((i for i, hint in enumerate(hints) if _fits(sample, hint)), 0)
        variants = [
            Fixed(None)
            if hint is types.NoneType
            else self.shape(hint, sample if i == chosen else UNKNOWN, at.under(i))
            for i, hint in enumerate(hints)
        ]
        labels = tuple(map(_type_label, hints))
        return OneOf(at.field("pick", chosen, blank=0, options=labels), variants)

    def _record(self, kind: type, sample: Any, at: Place) -> Shape:
        found: dict[Any, Shape] = {}
        for part in (part for part in parts(kind) if part.given):
            value = UNKNOWN if sample is UNKNOWN else getattr(sample, part.name)
            label, kept = at.prefix + part.label, part.default if value is UNKNOWN else value
            place = at.within(
                part.name,
                label=label,
                name=part.name,
                default=part.default,
                meta=part.meta,
                prefix=f"{label}: ",
            )
            try:
                if not part.public:
                    raise Undrawable("hidden")
                found[part.name] = self.shape(part.hint, value, place)
            except Undrawable:
                if kept is UNKNOWN:
                    raise
                found[part.name] = Fixed(kept)
                self.kept += [part.label] * (part.public and part.name != "note")
        return Keyed(kind, found)

    def _mapping(self, hint: Any, sample: Any, at: Place) -> Shape:
        if sample is UNKNOWN or not sample:
            raise Undrawable("an empty dict")
        found = {}
        for number, (key, value) in enumerate(sample.items()):
            label = at.prefix + self._label(key, "")
            place = at.within(number, label=label, name=str(key), prefix=f"{label}: ")
            found[key] = self.shape(hint, value, place)
        return Keyed(dict, found)

    def _collection(
        self, kind: type, arguments: tuple[Any, ...], items: list[Any], at: Place, stated: bool
    ) -> Shape:
        if kind is tuple and arguments and arguments[-1] is not Ellipsis:
            samples = items if len(items) == len(arguments) else [UNKNOWN] * len(arguments)
            return self._each(kind, list(zip(arguments, samples, strict=True)), at)
        hint = arguments[0] if arguments else UNKNOWN
        if hint in (Any, object) or isinstance(hint, typing.TypeVar):
            hint = UNKNOWN
        item = type(items[0]) if items and hint is UNKNOWN else hint
        options = self._options(item, items, at)
        if options and len({_index(options, x) for x in items}) == len(items):
            return self._subset(kind, options, items, at)
        if item is UNKNOWN:
            raise Undrawable("an empty collection of no stated type")
        if items and not is_record(item) and (self._followed(items) or not stated):
            return self._each(kind, [(hint, x) for x in items], at)
        longest = max(map(len, self._lists.values()), default=0)
        rows = []
        for number in range(max(len(items) + SPARE_ROWS, min(longest, 3 * SPARE_ROWS))):
            used, noun = number < len(items), spaced(item.__name__) if is_record(item) else at.label
            place = at.within(number, label=f"{noun} {number + 1}", prefix="", default=UNKNOWN)
            tick = place.field("tick", int(used), blank=0, label=f"Include {place.label.lower()}")
            try:
                shape = self.shape(item, items[number] if used else UNKNOWN, place.under(1))
            except Undrawable:
                if used or not items:
                    raise
                break
            rows.append(Row(shape, tick))
        return Rows(kind, rows)

    def _each(self, kind: type, items: list[tuple[Any, Any]], at: Place) -> Shape:
        """So many values, which are named after the problem's items if it has as many."""
        names = [short(self._label(x, ""), 80) for x in self._followed(items)]
        rows = []
        for number, (hint, sample) in enumerate(items):
            label = f"{at.label} {number + 1}"
            meta = {**at.meta, "help": f"For {names[number]}"} if names else at.meta
            place = at.within(number, label=label, meta=meta, prefix=f"{label}: ", default=UNKNOWN)
            rows.append(Row(self.shape(hint, sample, place)))
        return Rows(kind, rows)

    def _subset(self, kind: type, options: list[Any], items: list[Any], at: Place) -> Shape:
        rows, ordered = [], kind in (tuple, list) and len(options) > 1
        for number, option in enumerate(options):
            place, rank = (
                at.within(number, label=self._label(option, at.name)),
                _index(items, option),
            )
            turn = place.under(1).field(
                "count",
                rank + 1 if rank >= 0 else len(options),
                blank=number + 1,
                label=f"Place of {short(place.label, 40)}",
                detail="In case the order matters.",
                least=1,
                most=len(options),
                minor=True,
            )
            tick = place.field("tick", int(rank >= 0), blank=0, detail="")
            rows.append(Row(Fixed(option), tick, turn if ordered else None))
        return Rows(kind, rows)

    def _options(self, kind: Any, samples: list[Any], at: Place) -> list[Any]:
        """The values that the samples are taken from, if they are among some that are listed."""
        if typing.get_origin(kind) is Literal:
            return list(typing.get_args(kind))
        if isinstance(kind, type) and issubclass(kind, Enum):
            return list(kind)
        for options in self._lists.values() if is_record(kind) else ():
            # A new record that happens to equal a listed one is no choice among those.
            own = all(any(sample is option for option in options) for sample in samples)
            if own and all(isinstance(option, kind) for option in options):
                return options
        lists = self._names(at.name) if kind is str else []
        return next(
            (x for x in lists if set(samples) <= set(x) and (samples or len(lists) == 1)), []
        )

    def _names(self, name: str) -> list[list[str]]:
        """The problem's lists of texts, and the ids of its lists of records."""
        lists = []
        for items in self._lists.values():
            keys = name, name.removesuffix("s"), "id", "name", "job"
            columns = [items, *([getattr(x, key, None) for x in items] for key in keys)]
            texts = (column for column in columns if all(isinstance(x, str) for x in column))
            lists += [list(dict.fromkeys(column)) for column in list(texts)[:1]]
        return lists

    def _followed(self, items: Sequence[Any]) -> list[Any]:
        return next((x for x in self._lists.values() if len(x) == len(items)), [])

    def _label(self, value: Any, name: str) -> str:
        return short(spelt(value, self._words, name), 160)


def _index(options: Sequence[Any], value: Any) -> int:
    """Where a value is among some, or -1."""
    same = (i for i, option in enumerate(options) if option is value)
    return next(same, options.index(value) if value in options else -1)


def _fits(value: Any, hint: Any) -> bool:
    kind = typing.get_origin(hint) or hint
    if kind is Literal:
        return value in typing.get_args(hint)
    if kind is typing.Annotated:
        return _fits(value, hint.__origin__)
    return isinstance(kind, type) and isinstance(value, Real if kind is float else kind)


def _type_label(hint: Any) -> str:
    if typing.get_origin(hint) is Literal:
        return " or ".join(map(str, typing.get_args(hint)))
    names = {types.NoneType: "None", float: "A number", int: "A whole number", bool: "Yes or no"}
    return names.get(hint) or spaced(getattr(hint, "__name__", "Other"))
