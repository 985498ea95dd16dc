import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.model.binding import bind
from sbp_graphblas.moves import fragments


@pytest.fixture
def joined(monkeypatch):
    """A planted graph's truth, and `join_fragments` as it would treat a large graph."""
    monkeypatch.setattr(fragments, "MANY_CLUSTERS", 0)
    monkeypatch.setattr(fragments, "MANY_ENTRIES", 0)
    planted = sbp.generate.dcsbm(4000, n_blocks=10, overlap=0.3, seed=1)
    level = bind(planted.graph, "auto", None)[0]
    capacity = np.array([level.degrees.sum() / 20])
    return planted.truth, lambda labels: fragments.join_fragments(
        level, labels, capacity, np.random.default_rng(1)
    )


def test_fragments_join_others_of_their_block(joined):
    truth, join = joined
    labels = join(truth * 20 + np.arange(len(truth)) % 20)
    assert len(np.unique(labels)) < 60
    assert sbp.evaluate(truth, labels).pairwise_precision > 0.99


def test_whole_blocks_are_left_apart(joined):
    truth, join = joined
    assert sbp.evaluate(truth, join(truth)).pairwise_f1 == 1
