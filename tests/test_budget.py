import time

import pytest

from thiele import budget


def burn(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        budget.check()


def test_each_mesh_has_its_own_allowance():
    run = budget.Budget(None)
    for _ in range(3):
        with run.for_mesh(0.1):
            burn(0.05)
    with run.for_mesh(0.02), pytest.raises(budget.OutOfTimeError, match=r"0\.02 s ran out"):
        burn(1)
    budget.check()


def test_max_seconds_is_for_all_meshes_and_replaces_their_allowance():
    run = budget.Budget(0.1)
    with run.for_mesh(1e-3):
        burn(0.06)
    with run.for_mesh(100), pytest.raises(budget.OutOfTimeError, match="max_seconds"):
        burn(0.06)


def test_waiting_is_free_and_an_enclosing_limit_holds():
    with budget.Budget(0.05).for_mesh(1), budget.Budget(None).for_mesh(100):
        time.sleep(0.1)
        budget.check()
        with pytest.raises(budget.OutOfTimeError):
            burn(1)
