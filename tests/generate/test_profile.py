import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sbp_graphblas import InputError
from sbp_graphblas.generate import Profile

DEGREES = np.arange(1, 200)
POWER_LAW = Profile(DEGREES, np.ceil(3000 * DEGREES**-2.0), 0.5 * DEGREES**-0.4)


def columns(profile):
    return [profile.degrees.tolist(), profile.counts.tolist(), profile.clustering.tolist()]


@given(st.integers(8, 40), st.floats(0.2, 1), st.integers(0, 99))
def test_measuring_agrees_with_networkx(n, density, seed):
    rng = np.random.default_rng(seed)
    A = rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < density)
    plain = nx.Graph(nx.DiGraph(A))
    plain.remove_edges_from(list(nx.selfloop_edges(plain)))
    profile = Profile.measure(A)
    assert profile.n_edges == plain.number_of_edges()
    for degree, count, clustering in zip(*columns(profile), strict=True):
        nodes = [node for node, own in plain.degree if own == degree]
        assert count == len(nodes)
        assert clustering == pytest.approx(nx.average_clustering(plain, nodes))


@given(st.integers(300, 10**10), st.floats(1, 40))
def test_scaling_meets_both_counts(n_nodes, edges_per_node):
    scaled = POWER_LAW.scaled(n_nodes, round(n_nodes * edges_per_node))
    assert scaled.n_nodes == n_nodes
    assert scaled.n_edges == pytest.approx(n_nodes * edges_per_node, rel=0.01)
    assert scaled.degrees.max() < n_nodes


def test_scaling_keeps_the_curves():
    larger = POWER_LAW.scaled(4 * POWER_LAW.n_nodes, 4 * POWER_LAW.n_edges)
    assert larger.counts[:20] == pytest.approx(4 * POWER_LAW.counts[:20], rel=0.02)
    assert larger.clustering[1:20] == pytest.approx(POWER_LAW.clustering[1:20], rel=0.02)

    peaks = Profile([10, 100], [900, 100], [0.5, 0.1]).scaled(1000, 19_000)
    low = peaks.degrees < 50
    assert np.average(peaks.degrees[low], weights=peaks.counts[low]) == pytest.approx(20, abs=0.3)
    assert peaks.counts[low].sum() == 900
    assert peaks.clustering[~low] == pytest.approx(0.1, abs=0.03)


def test_clipping_keeps_degrees_from_five_to_root_n_log_n():
    profile = Profile([4, 5, 400, 401], [9000, 998, 1, 1], [0.1] * 4)
    assert profile.clipped().degrees.tolist() == [5, 400]


def test_a_written_profile_reads_back(tmp_path):
    POWER_LAW.write(tmp_path / "profile")
    assert columns(Profile.read(tmp_path / "profile")) == columns(POWER_LAW)


@pytest.mark.parametrize(
    "content",
    [
        b"# comment\n3 5 0.25\n\n2  10 0.5\n0 7 0\n",
        b'\xef\xbb\xbf"Count","Degree","Clustering"\r\n10,2,0.5\r\n5,3,0.25\r\n',
        b"degree,note,count,clustering\n2,a,10,0.5\n3,b,5,0.25\n",
        "Grad;Anzahl;Koeffizient\n2;10;0,5\n3;5;0,25".encode("utf-16"),
    ],
)
def test_profiles_are_read_as_people_save_them(tmp_path, content):
    (tmp_path / "profile").write_bytes(content)
    assert columns(Profile.read(tmp_path / "profile")) == [[2, 3], [10, 5], [0.5, 0.25]]


def test_two_files_are_joined_by_degree(tmp_path):
    (tmp_path / "degrees").write_text("1 8\n2 4\n3 2\n4 1\n")
    (tmp_path / "clustering").write_text("4 0.25\n2 0.75\n")
    profile = Profile.read(tmp_path / "degrees", tmp_path / "clustering")
    assert profile.clustering.tolist() == [0, 0.75, 0.5, 0.25]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no lines"),
        ("2 1 0.5\n3 1\n", "line 2: expected 3 columns"),
        ("2 1 1.5\n", "line 1: clustering"),
        ("2 1.5 0.5\n", "line 1: the count"),
        ("2 1.000 0.5\n", "line 1: .* thousands"),
        ("2 1 0.5\n2 1 0.5\n", "line 2: degree 2"),
        ("0 1 0\n", "at least one node"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, content, message):
    (tmp_path / "profile").write_text(content)
    with pytest.raises(InputError, match=message):
        Profile.read(tmp_path / "profile")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Profile([2, 3], [1], [0.5]), "equally long"),
        (lambda: Profile([2, 2], [1, 1], [0.5, 0.5]), "more than once"),
        (lambda: Profile([2], [1], [np.nan]), r"clustering\[0\]"),
        (lambda: Profile([2], [9], [0.5]).clipped(), "leaves nothing"),
        (lambda: Profile.measure(np.eye(3)), "no edge"),
        (lambda: POWER_LAW.scaled(10, 46), "from 5 to 45 edges"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
