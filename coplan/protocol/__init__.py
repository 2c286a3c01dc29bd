"""Protocols: which messages may flow, and in which order the parties act."""

from coplan.parties.behaviour import Behaviour as Behaviour
from coplan.protocol.base import Flow as Flow
from coplan.protocol.base import Lever as Lever
from coplan.protocol.base import Protocol as Protocol
from coplan.protocol.base import Tick as Tick
from coplan.protocol.parameters import check_parameters as check_parameters
from coplan.protocol.parameters import unused_parameters as unused_parameters
from coplan.protocol.phases import after as after
from coplan.protocol.phases import before as before
from coplan.protocol.specs import ProtocolSpec as ProtocolSpec
from coplan.protocol.specs import make_protocol

__all__ = ["make_protocol"]
