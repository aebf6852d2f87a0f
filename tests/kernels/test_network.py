import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from abm.kernels.networks.measures import core_periphery_fit, measures
from abm.markets.exposures import Exposures

AMOUNTS = st.lists(st.sampled_from([0.0, 1.0]) | st.floats(0.01, 10), min_size=1, max_size=30)


@given(AMOUNTS, AMOUNTS)
def test_matching_keeps_everyones_total_with_few_links(lent, borrowed):
    lent, borrowed = np.array([*lent, 1.0]), np.array([1.0, *borrowed])
    borrowed *= lent.sum() / borrowed.sum()
    book = Exposures.end_to_end(lent, borrowed)
    assert book.by_lender() == pytest.approx(lent, abs=1e-10)
    assert book.by_borrower() == pytest.approx(borrowed, abs=1e-10)
    assert book.amount.size < lent.size + borrowed.size


def test_a_shortfall_is_shared_among_the_borrowers_own_lenders():
    book = Exposures.end_to_end(np.array([3.0, 0.0, 5.0]), np.array([4.0, 4.0]))
    assert book.recovery(np.array([0.5, 1.0]), otherwise=0.7).tolist() == [0.5, 0.7, 0.9]


@given(st.integers(0, 500))
def test_the_core_periphery_fit_is_the_best_over_all_splits(seed):
    graph = nx.gnm_random_graph(7, 1 + seed % 15, seed)

    def errors(core):
        pairs = itertools.combinations(graph, 2)
        return sum(len({a, b} & core) == (0 if graph.has_edge(a, b) else 2) for a, b in pairs)

    least = min(errors(set(c)) for k in range(1, 8) for c in itertools.combinations(graph, k))
    degree = np.array([d for _, d in graph.degree])
    assert core_periphery_fit(degree) == pytest.approx(1 - least / graph.number_of_edges())


def test_measures_of_a_star():
    found = measures(np.zeros(4, int), np.arange(1, 5), np.ones(4), banks=5)
    assert list(found.values()) == pytest.approx([4, 0.2, 1.6, 4, 0.25, 1])
