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
from tests.multigraphs import planted_hierarchy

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
    assert (
        again.obs["sbp_community"].dtype == "category" and again.obs["sbp_confidence"].min() > 0.99
    )
    assert again.uns["sbp"]["params"] == {
        **{"objective": "nested", "weights": "count", "seed": 1},
        **{"directed": False, "restarts": 2},
    }
    sbp.annotate(again, seed=1)
    assert list(again.obs) == ["sbp", "sbp_community"]


def test_the_graph_of_other_neighbours_and_a_second_run():
    adata = SimpleNamespace(obs=pd.DataFrame(index=range(45)), obsp={"other": CLIQUES}, uns={})
    with pytest.raises(sbp.InputError, match=r"run scanpy\.pp\.neighbors"):
        sbp.annotate(adata)
    adata.uns["near"] = {"connectivities_key": "other"}
    sbp.annotate(adata, key_added="blocks", neighbors_key="near", seed=1, objective="nested")
    assert adata.obs["blocks"].cat.categories.tolist() == ["0", "1", "2"]
    assert adata.obs.columns[0] == "blocks" and adata.obs.nunique().min() > 1
    sbp.annotate(adata, key_added="blocks", obsp="other", seed=2, confidence=True)
    assert list(adata.obs) == ["blocks", "blocks_community", "blocks_confidence"]
    assert adata.obs["blocks"].tolist() == list(map(str, TRUTH))
    assert adata.uns["blocks"]["params"]["seed"] == 2


def cells(A=CLIQUES, **columns):
    obs = pd.DataFrame(columns, index=[f"cell{k}" for k in range(A.shape[0])])
    return SimpleNamespace(obs=obs, obsp={"connectivities": A}, uns={})


@pytest.mark.slow
def test_each_level_but_the_top_has_a_column_and_a_confidence():
    adata = cells(planted_hierarchy().graph.adjacency)
    sbp.annotate(adata, objective="nested", confidence=True, random_state=1, n_groups=4)
    levels = [key for key in adata.obs if "level" in key and "confidence" not in key]
    assert [adata.obs[key].nunique() for key in ("sbp", *levels)][:3] == [64, 16, 4]
    assert adata.obs[levels[-1]].nunique() > 1
    assert (adata.obs["sbp_level_1_confidence"] >= adata.obs["sbp_confidence"] - 1e-9).all()
    assert adjusted_rand_score(adata.obs["sbp_community"], adata.obs["sbp_level_2"]) == 1


def test_columns_and_cell_names_say_what_is_known():
    known = pd.Categorical(["T", *[None] * 43, "T"])
    adata = cells(known=known, batch=np.arange(45) >= 40, start=TRUTH.astype(str))
    sbp.annotate(adata, fixed="known", initial="start", seed=1)
    assert adata.obs["sbp"]["cell0"] == adata.obs["sbp"]["cell44"]
    assert adata.uns["sbp"]["names"] == {adata.obs["sbp"]["cell0"]: "T"}
    sbp.annotate(adata, kinds="batch", fixed={"cell0": "T", "cell1": "B"}, seed=1)
    assert adata.obs.groupby("sbp", observed=True)["batch"].nunique().max() == 1
    assert adata.obs["sbp"]["cell0"] != adata.obs["sbp"]["cell1"]
    for start in dict(enumerate(TRUTH)), TRUTH, sbp.partition(CLIQUES), pd.Series(TRUTH):
        sbp.annotate(adata, initial=start, seed=1)  # By position, as before cells had names.
        assert adata.obs["sbp"].tolist() == list(map(str, TRUTH))


def test_restrict_to_names_its_blocks_as_scanpy_does():
    adata = cells(CLIQUES * 0.5, rough=pd.Categorical(np.where(TRUTH == 0, "x", "y")))
    options = {"fixed": {"cell0": "a", "cell44": "b"}, "confidence": True, "use_weights": False}
    sbp.annotate(adata, restrict_to=("rough", ["y"]), random_state=0, **options)
    assert adata.obs["sbp_R"].tolist() == ["x"] * 15 + ["y,0"] * 15 + ["y,1"] * 15
    assert adata.obs["sbp_R_confidence"].isna().tolist() == (TRUTH == 0).tolist()
    assert [adata.uns["sbp_R"]["params"][key] for key in ("seed", "weights")] == [0, "ignore"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"resolution": 0.5}, "no resolution.*n_groups.*max_blocks"),
        ({"fixed": "types"}, "'types'.*rough"),
        ({"fixed": {"cell0": 1, "cell99": 1}}, "'cell99'"),
        ({"restrict_to": ("rough", ["z"])}, "category 'z'"),
        ({"restrict_to": "rough"}, "a column and its categories"),
        ({"seed": 1, "random_state": 2}, "only one"),
        ({"use_weights": False, "weights": "amount"}, "contradicts"),
    ],
)
def test_a_refused_annotation_changes_nothing(options, message):
    adata = cells(rough=TRUTH)
    with pytest.raises(sbp.InputError, match=message):
        sbp.annotate(adata, **options)
    assert (list(adata.obs), adata.uns) == (["rough"], {})


def test_the_estimator_takes_sizes():
    assert (
        np.bincount(sbp.BlockClustering(max_size=9, random_state=1).fit_predict(CLIQUES)).max() <= 9
    )


def test_numpys_global_seed_and_its_integers_are_taken():
    seeds = []
    for seed in 1, 1, 2:
        np.random.seed(seed)
        seeds.append(sbp.BlockClustering(n_jobs=np.int64(-1)).fit(CLIQUES).result_.seed)
    assert seeds[0] == seeds[1] != seeds[2]


@pytest.mark.parametrize("weights", ["signed", "amount", "ignore"])
def test_negative_weights_reach_the_search(weights):
    fitted = sbp.BlockClustering(weights=weights, random_state=1).fit(-CLIQUES)
    assert adjusted_rand_score(TRUTH, fitted.labels_) == 1
    adata = cells(-CLIQUES, rough=pd.Categorical(np.where(TRUTH == 0, "x", "y")))
    sbp.annotate(adata, weights=weights, restrict_to=("rough", ["y"]), seed=1)
    assert adata.obs["sbp_R"].tolist() == ["x"] * 15 + ["y,0"] * 15 + ["y,1"] * 15
