"""Reads and writes scenarios: folders of CSV files, or one Excel workbook."""

from coplan.files.load import load_scenario, parse_assignments, scenario_warnings, write_scenario

__all__ = ["load_scenario", "parse_assignments", "scenario_warnings", "write_scenario"]
