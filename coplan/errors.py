"""The errors that coplan reports to users as messages, without a traceback."""

__all__ = [
    "CoplanError",
    "ImpossibleOrder",
    "InputError",
    "ProtocolError",
    "SolverError",
    "Undeliverable",
]


class CoplanError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(CoplanError):
    """A scenario, setting, name or file that cannot be used."""


class ProtocolError(CoplanError):
    """A protocol broke its own rules, for example by sending an undeclared message."""


class ImpossibleOrder(CoplanError):
    """The world refused an order, for example for trucks that are somewhere else."""


class Undeliverable(CoplanError):
    """Some request can never reach its destination."""


class SolverError(CoplanError):
    """SCIP ended without any feasible plan."""
