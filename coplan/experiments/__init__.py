"""Experiments: protocols × swept settings × replications, compared in pairs."""

from coplan.experiments.result import ExperimentResult
from coplan.experiments.run import run_experiment as run_experiment
from coplan.experiments.stored import StoredExperiment, load_experiment

__all__ = ["ExperimentResult", "StoredExperiment", "load_experiment"]
