"""Reads and writes scenarios: folders of CSV files, or one Excel workbook."""

from coplan.files.checks.cautions import scenario_warnings
from coplan.files.load import load_scenario
from coplan.files.reading.keys import parse_assignments as parse_assignments
from coplan.files.write import write_scenario

__all__ = ["load_scenario", "scenario_warnings", "write_scenario"]
