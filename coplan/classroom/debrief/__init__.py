"""The debrief and the export. They take seconds, so they are made in a worker process."""

from coplan.classroom.debrief.archive import export
from coplan.classroom.debrief.page import write_debrief
from coplan.classroom.debrief.yardsticks import measure
from coplan.classroom.played import Played

__all__ = ["Played", "export", "measure", "write_debrief"]
