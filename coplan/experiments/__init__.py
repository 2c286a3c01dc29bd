"""Experiments: protocols × swept settings × replications, compared in pairs."""

from coplan.experiments.result import ExperimentResult
from coplan.experiments.run import run_experiment

__all__ = ["ExperimentResult", "run_experiment"]
