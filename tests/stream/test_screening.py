import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.models.binding import bind
from sbp_graphblas.stream.screening import challenged


@pytest.mark.parametrize("step", [0, 1], ids=["communities", "cycle"])
def test_only_nodes_whose_new_edges_point_elsewhere_are_challenged(step):
    omega = np.roll(np.eye(4), step, axis=1) + 0.02
    planted = sbp.generate.dcsbm(400, interaction=omega, size_variation=0, seed=1)
    chain = Chain(Blockmodel.of(*bind(planted.graph, "auto", None), planted.truth))
    loyal, torn, leaving, mostly_loyal = nodes = np.flatnonzero(planted.truth == 0)[:4]
    usual, other = (np.flatnonzero(planted.truth == block)[-3:] for block in (step, step + 2))
    added = np.zeros((400, 400))
    added[[loyal, torn], usual[0]] = added[[torn, leaving, mostly_loyal], other[0]] = 1
    added[mostly_loyal, usual] = 1
    assert challenged(chain, sbp.Graph(added, directed=True), nodes).tolist() == [torn, leaving]
