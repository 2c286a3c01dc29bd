"""The shapes that an answer may have. Each holds its fields, and builds its value from theirs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

from coplan.classroom.forms.fields import Field, Values


class Shape(Protocol):
    """A part of an answer on a form."""

    def fields(self) -> Iterator[Field]:
        """Its fields, in the order of the form."""

    def build(self, values: Values) -> Any:
        """Its value on a complete form."""


@dataclass
class Fixed:
    """A part that no field can hold."""

    value: Any

    def fields(self) -> Iterator[Field]:
        yield from ()

    def build(self, values: Values) -> Any:
        return self.value


@dataclass
class Single:
    """A number, or yes or no."""

    field: Field

    def fields(self) -> Iterator[Field]:
        yield self.field

    def build(self, values: Values) -> Any:
        value = values[self.field.id]
        return {"count": int, "amount": float, "tick": bool}[self.field.type](value)


@dataclass
class OneOf:
    """The variant that a pick or a tick chooses."""

    field: Field
    variants: list[Shape]

    def fields(self) -> Iterator[Field]:
        yield self.field
        for variant in self.variants:
            yield from variant.fields()

    def build(self, values: Values) -> Any:
        return self.variants[int(values[self.field.id])].build(values)


@dataclass
class Keyed:
    """A record, or a dict."""

    kind: Any
    parts: dict[Any, Shape]

    def fields(self) -> Iterator[Field]:
        for part in self.parts.values():
            yield from part.fields()

    def build(self, values: Values) -> Any:
        built = {key: part.build(values) for key, part in self.parts.items()}
        return built if self.kind is dict else self.kind(**built)


@dataclass
class Row:
    """An item of a collection, which a ``tick`` may leave out and a ``place`` may move."""

    shape: Shape
    tick: Field | None = None
    place: Field | None = None


@dataclass
class Rows:
    """A tuple, list or set."""

    kind: Any
    rows: list[Row]

    def fields(self) -> Iterator[Field]:
        for row in self.rows:
            yield from filter(None, [row.tick, *row.shape.fields(), row.place])

    def build(self, values: Values) -> Any:
        rows = [row for row in self.rows if not row.tick or values[row.tick.id]]
        rows.sort(key=lambda row: values[row.place.id] if row.place else 0)
        return self.kind(row.shape.build(values) for row in rows)
