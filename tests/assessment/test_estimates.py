import numpy as np

from coplan.assessment.leaks import _errors, _explained


def test_an_inbox_that_differs_in_a_single_run_explains_nothing():
    truth = np.random.default_rng(0).normal(size=30)
    inbox = np.zeros((30, 2))
    inbox[0] = 1, 2
    assert _explained(_errors(inbox, truth), truth) == 0
