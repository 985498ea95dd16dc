"""scikit-learn's own checks, and AnnData's own files."""

import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score
from sklearn.neighbors import KNeighborsTransformer
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import estimator_checks_generator

import sbp_graphblas as sbp

TRUTH = np.arange(45) // 15
CLIQUES = sparse.csr_matrix((TRUTH[:, None] == TRUTH) - np.eye(45))


def checks():
    """All but check_clustering, which hands features to any clusterer."""
    estimator = sbp.BlockClustering(random_state=1, weights="ignore", max_blocks=1)
    for each, check in estimator_checks_generator(estimator):
        if (name := check.func.__name__) != "check_clustering":
            yield pytest.param(each, check, id=name)


@pytest.mark.parametrize(("estimator", "check"), list(checks()))
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_the_end_of_a_pipeline():
    X, y = make_blobs(120, centers=[[0, 0], [9, 9], [0, 9]], random_state=1)
    clusterer = sbp.BlockClustering(max_blocks=3, random_state=np.random.RandomState(1), n_jobs=-1)
    steps = make_pipeline(KNeighborsTransformer(mode="connectivity", n_neighbors=15), clusterer)
    assert adjusted_rand_score(y, steps.fit_predict(X)) == 1


def test_neither_library_is_required():
    program = """import sys; sys.modules.update(sklearn=None, anndata=None, pandas=None)
from sbp_graphblas import *
assert BlockClustering().fit_predict([[0, 1], [1, 0]]).tolist() == [0, 0]"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_annotations_are_categorical_and_survive_a_file(tmp_path):
    anndata = pytest.importorskip("anndata")  # It is no extra, since it would hold pandas back.
    adata = anndata.AnnData(np.zeros((45, 2)), obsp={"connectivities": CLIQUES})
    assert "sbp" in sbp.annotate(adata, copy=True).obs and "sbp" not in adata.obs
    assert sbp.annotate(adata, seed=1, objective="nested", confidence=True, restarts=2) is None
    adata.write_h5ad(tmp_path / "cells.h5ad")
    again = anndata.read_h5ad(tmp_path / "cells.h5ad")
    assert again.obs["sbp"].tolist() == list(map(str, TRUTH))
    assert again.obs["sbp_level_1"].dtype == "category" and again.obs["sbp_confidence"].min() > 0.99
    assert again.uns["sbp"]["params"] == {
        **{"objective": "nested", "weights": "count", "seed": 1},
        **{"directed": False, "restarts": 2},
    }
    sbp.annotate(again, seed=1)
    assert list(again.obs) == ["sbp"]


def test_the_graph_of_other_neighbours_and_a_second_run():
    adata = SimpleNamespace(obs=pd.DataFrame(index=range(45)), obsp={"other": CLIQUES}, uns={})
    with pytest.raises(sbp.InputError, match=r"run scanpy\.pp\.neighbors"):
        sbp.annotate(adata)
    adata.uns["near"] = {"connectivities_key": "other"}
    sbp.annotate(adata, key_added="blocks", neighbors_key="near", seed=1, objective="nested")
    assert adata.obs["blocks"].cat.categories.tolist() == ["0", "1", "2"]
    assert list(adata.obs)[:2] == ["blocks", "blocks_level_1"]
    sbp.annotate(adata, key_added="blocks", obsp="other", seed=2, confidence=True)
    assert list(adata.obs) == ["blocks", "blocks_confidence"]
    assert adata.obs["blocks"].tolist() == list(map(str, TRUTH))
    assert adata.uns["blocks"]["params"]["seed"] == 2


def test_numpys_global_seed_and_its_integers_are_taken():
    seeds = []
    for seed in 1, 1, 2:
        np.random.seed(seed)
        seeds.append(sbp.BlockClustering(n_jobs=np.int64(-1)).fit(CLIQUES).result_.seed)
    assert seeds[0] == seeds[1] != seeds[2]
