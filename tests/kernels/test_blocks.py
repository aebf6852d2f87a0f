import multiprocessing
from concurrent.futures import ThreadPoolExecutor

import pytest

import abm


def loans(_=None):
    economy = abm.load("credit-crunch", agents=80_000, grid_points=300)
    economy.run(3)
    return economy.aggregates["loans"].tolist()


def test_economies_can_step_on_several_threads_at_once():
    expected = loans()
    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(loans, range(3))) == [expected] * 3


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork here")
def test_a_forked_process_can_step_after_its_parent_has():
    expected, context = loans(), multiprocessing.get_context("fork")
    results = context.Queue()
    child = context.Process(target=lambda: results.put(loans()), daemon=True)
    child.start()
    assert results.get(timeout=60) == expected
    child.join()
