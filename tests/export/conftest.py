import numpy as np
import pytest

import sbp_graphblas as sbp

ODD_IDS = [
    "=1+1",
    "</script>",
    "Zoë, A",
    "007",
    'a "b" & <c>',
    " x\ty\n",
    "#1",
    "a;b;c",
    "'=2",
    "$x",
]


@pytest.fixture(scope="session", params=[True, False], ids=["directed", "undirected"])
def odd(request):
    """Four blocks in two groups, with awkward ids, weights, a loop and a node without edges."""
    rng, truth = np.random.default_rng(1), np.arange(40) // 10
    A = (rng.random((40, 40)) < np.where(truth[:, None] == truth, 0.8, 0.05)) * rng.random((40, 40))
    A[39] = A[:, 39] = 0
    nodes = [*ODD_IDS, *(f"n{k}" for k in range(10, 40))]
    graph = sbp.Graph(A if request.param else A + A.T, nodes=nodes)
    above = [(np.array([0, 0, 1, 1]), 20.5), (np.array([0, 0]), 30.5)]
    options = {"objective": "nested", "weights": "ignore", "seed": 1, "above": above}
    return sbp.Partition(graph, truth, description_length=10.5, **options)
