import highspy
import numpy as np
import pytest
from scipy import sparse

from shopbeam.algorithms.auto.highs import Program, Solving


@pytest.fixture
def held(monkeypatch):
    """The models that were made. None runs until the test lets it."""
    import threading

    models, may_run = [], threading.Event()

    class Held(highspy.Highs):
        def run(self):
            models.append(self)
            may_run.wait()
            return super().run()

    monkeypatch.setattr(highspy, "Highs", Held)
    return models, may_run


@pytest.mark.parametrize("is_abandoned", [False, True])
def test_a_linear_program_takes_one_thread_and_can_be_abandoned(held, is_abandoned):
    (models, may_run), random = held, np.random.default_rng(0)
    matrix = sparse.csc_array(random.random((40, 60)))
    columns = matrix.indptr, matrix.indices, matrix.data
    solving = Solving(
        Program(random.random(60) + 1, columns, np.ones(40), np.full(40, np.inf), False)
    )
    if is_abandoned:
        solving.abandon()
    may_run.set()
    assert solving.wait(lambda: False).is_optimal != is_abandoned
    assert models[0].getOptions().threads == 1
