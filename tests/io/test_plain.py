"""Features that take only plain graphs refuse layers and signs by name."""

import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas import InputError

LAYERS = {"a": [(1, 2), (2, 3)], "b": [(1, 3)]}
SIGNED = sbp.Graph(np.array([[0, -1], [2, 0]]), signed=True)
LOG = [(1, 2, -1, 10, "a"), (2, 3, 1, 20, "b")]
COLUMNS = {"source": 1, "target": 2, "time": 4, "stages": 2}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sbp.Stream(weights="signed"), 'a stream cannot honour weights="signed"'),
        (lambda: sbp.Stream().update(LAYERS), "a stream cannot take a graph with layers"),
        (lambda: sbp.Stream().remove(SIGNED), "a stream cannot take a graph with negative"),
        (lambda: sbp.Stream(weights="amount").update([1], [2], [-1]), "1 to 2.*cannot take signs"),
        (lambda: sbp.replay(LOG, layer=5, **COLUMNS), "a stream cannot honour layer"),
        (lambda: sbp.replay(LOG, signed=True, **COLUMNS), "a stream cannot honour signed"),
        (lambda: sbp.replay(LOG, weight=3, **COLUMNS), "a stream cannot take signs"),
        (lambda: sbp.replay(LAYERS, **COLUMNS), "a stream cannot take a mapping of layers"),
        (lambda: sbp.generate.stages(LAYERS), "stages cannot take a graph with layers"),
        (lambda: sbp.generate.stages(SIGNED), "stages cannot take a graph with negative"),
        (lambda: sbp.generate.embed(sbp.generate.dcsbm(100, seed=1), LAYERS), "embed cannot"),
        (lambda: sbp.BlockClustering().fit(LAYERS), "mapping of layers"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_layered_result_starts_no_stream():
    with pytest.raises(InputError, match="a stream cannot take a graph with layers"):
        sbp.Stream.from_result(sbp.partition(LAYERS, seed=1))
