"""Tables that are not source, target, weight are read rightly or refused, never misread."""

import datetime
import itertools
import random
import re
from collections import Counter

import networkx as nx
import pandas as pd
import polars as pl
import pytest

import sbp_graphblas as sbp
from sbp_graphblas import InputError
from tests.io.common import links
from tests.tiers import slow

pytestmark = pytest.mark.filterwarnings("ignore::sbp_graphblas.InputWarning")

TRIANGLE = {(5, 6): 1, (6, 7): 1, (7, 5): 1}
PATH = {(5, 6): 1, (6, 7): 1}
START = datetime.datetime(2020, 1, 1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,follower,followed\n1,5,6\n2,6,7\n3,7,5\n", TRIANGLE),
        ("id,who,whom\n1,5,6\n2,6,7\n3,7,5\n", TRIANGLE),
        ("1,5,6\n2,6,7\n3,7,5\n", TRIANGLE),
        ("time,i,j\n1385982020,5,6\n1385982040,6,7\n", PATH),
        ("zeit,wer,wen\n2013-12-02,5,6\n2013-12-03,6,7\n", PATH),
        ("1385982020,5,6\n1385982040,6,7\n", PATH),
        ("2013-12-02 11:00:20 5 6\n2013-12-02 11:00:40 6 7\n", PATH),
        ("am,wer,wen\n2.12.2013,p,q\n3.12.2013,q,r\n", {("p", "q"): 1, ("q", "r"): 1}),
        ('"V1" "V2"\n"1" 5 6\n"2" 6 7\n"3" 7 5\n', TRIANGLE),
        ('"wer" "wen"\n"4" 5 6\n"9" 6 7\n', PATH),
        (
            "protein1 protein2 neighborhood fusion combined_score\nA B 0 0 900\nB C 0 0 700\n",
            {("A", "B"): 1, ("B", "C"): 1},
        ),
        (
            "#Interaction ID\tGene Interactor A\tGene Interactor B\tMethod\n103\t11\t12\tx\n",
            {(11, 12): 1},
        ),
        ("#nr,wer,wen\n1,5,6\n2,6,7\n3,7,5\n", TRIANGLE),
        ("node1,node2,label\n5,6,2\n6,7,3\n", PATH),
    ],
)
def test_the_ends_are_found(read, text, expected):
    assert links(read(text)) == expected


def edges_of(peer, weight):
    return [(i, j, weight(k)) for k, (i, j) in enumerate(peer.edges)]


@pytest.mark.parametrize("n", [4, 30, 3000])
@pytest.mark.parametrize(
    "make",
    [
        lambda n: edges_of(nx.path_graph(n + 1), lambda k: k % 7 + 2),
        lambda n: edges_of(nx.cycle_graph(n + 1, nx.DiGraph), lambda k: k * k % n + 1),
        lambda n: edges_of(nx.star_graph(n), lambda k: k * k % n + 1),
        lambda n: [(k + 1, k // 2, k % 3 + 1) for k in range(n)],
        lambda n: [(f"u{k // 3}", 100 + k * k % 41, k % 5 + 1) for k in range(n)],
        lambda n: [(10**9 + k * k % 97, 10**9 + k % 89, k % 5 + 1) for k in range(n)],
        lambda n: [(k % 2, 10 + k // 2, k % 9 + 1) for k in range(n)],
    ],
    ids=["path", "ring", "star", "tree", "ratings", "ids like times", "two hubs"],
)
def test_odd_but_plain_lists_are_left_alone(read, make, n):
    rows, expected = make(n), Counter()
    kind = str if isinstance(rows[0][0], str) else int
    for i, j, weight in rows:
        expected[kind(i), kind(j)] += weight
    assert links(read("".join(f"{i}\t{j}\t{w}\n" for i, j, w in rows))) == expected


def random_table(rng):
    """Edges beside some of a row number, a time and a label, under any names and in any order."""
    n_nodes = rng.choice([12, 40, 300, 3000])
    n_edges = int(n_nodes * rng.choice([1, 2, 4]))
    first = rng.choice([0, 1, 1000])
    spell = rng.choice([lambda k: k + first, lambda k: f"n{k}"])
    pairs = [rng.sample(range(n_nodes), 2) for _ in range(n_edges)]
    pairs = [tuple(map(spell, pair)) for pair in rng.choice([sorted, list])(pairs)]
    seconds = rng.choice([sorted, list])(rng.randrange(10**7) for _ in pairs)
    clock = rng.choice(
        [
            lambda s: 1_385_982_020 + s,
            lambda s: 1000 * (1_385_982_020 + s),
            lambda s: (START + datetime.timedelta(seconds=s)).isoformat(),
            lambda s: (START + datetime.timedelta(seconds=s)).strftime("%d/%m/%Y"),
        ]
    )
    words = ["mail", "call", "visit", "fax", "chat"][: rng.randint(1, 5)]
    extras = [
        (["id", "row", "lfd"], list(range(first, first + n_edges))),
        (["time", "t", "zeitpunkt"], list(map(clock, seconds))),
        (["label", "via", "art"], [rng.choice(words) for _ in pairs]),
    ]
    ends = rng.choice([("source", "target"), ("u", "v"), ("who", "whom"), ("gene1", "gene2")])
    columns = list(zip(ends, map(list, zip(*pairs, strict=True)), strict=True))
    for names, values in rng.sample(extras, rng.randint(1, 3)):
        columns.insert(rng.randint(0, len(columns)), (rng.choice(names), values))
    return pd.DataFrame(dict(columns)), Counter(pairs)


@pytest.mark.parametrize("n_tables", [40, slow(300)])
def test_a_graph_among_other_columns_is_read_as_itself_or_refused(tmp_path, n_tables):
    path, outcomes = tmp_path / "table.txt", Counter()
    for seed in range(n_tables):
        rng = random.Random(seed)
        frame, expected = random_table(rng)
        frame.to_csv(path, sep=rng.choice(",;\t "), header=rng.random() < 0.6, index=False)
        for given in (path, frame):
            try:
                assert links(sbp.read_graph(given)) == expected, (seed, frame.head())
                outcomes["read"] += 1
            except InputError as error:
                assert "(--" in str(error), seed
                outcomes["refused"] += 1
    assert outcomes["read"] > 3 * outcomes["refused"] > 0


def test_a_refusal_names_the_options_that_read_the_likely_graph(read):
    rng = random.Random(1)
    rows = [(rng.randint(1, 5), *rng.sample(range(100, 160), 2)) for _ in range(300)]
    text = "".join("{} {} {}\n".format(*row) for row in rows)
    with pytest.raises(InputError, match="--source-column 2 --target-column 3") as refusal:
        read(text)
    options = {name: int(k) for name, k in re.findall(r"(\w+)=(\d)", str(refusal.value))[:2]}
    assert links(read(text, **options)) == Counter(row[1:] for row in rows)
    assert links(read(text, source=1, target=2)) == Counter(row[:2] for row in rows)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("{k},u{a},m{b}", "merely counts the rows"),
        ("{flag},u{a},m{b}", "one or two values"),
        ("2020-01-{day:02},u{a},m{b}", "holds times"),
        ("{k},{a},{b},{day}", "merely counts the rows"),
        ("{a},{b},{k}", "row numbers"),
    ],
)
def test_what_is_not_clear_is_refused_with_its_cause(read, row, cause):
    rng = random.Random(1)
    values = [{"a": rng.randrange(40), "b": rng.randrange(40)} for _ in range(300)]
    lines = [row.format(k=k, flag=k % 2, day=k % 28 + 1, **v) for k, v in enumerate(values)]
    with pytest.raises(InputError, match=cause):
        read("\n".join(lines))


def test_a_hub_that_fills_the_first_rows_is_no_label(read):
    rng = random.Random(1)
    pairs = [(0, k) for k in range(1, 400)] + list(itertools.combinations(range(1, 400, 5), 2))
    weights = {pair: rng.randint(1, 300) for pair in pairs}
    assert links(read("".join(f"{i} {j} {w}\n" for (i, j), w in weights.items()))) == weights


@pytest.mark.parametrize("name", [None, "key", "number"])
def test_a_frames_index_is_no_weight(tmp_path, name):
    frame = pd.DataFrame({"node1": [4, 5, 6, 0, 7], "node2": [4, 6, 7, 0, 5]}).rename_axis(name)
    frame = frame[frame.node1 != frame.node2]
    frame.to_parquet(tmp_path / "edges.parquet")
    for given in (frame, tmp_path / "edges.parquet", pl.from_pandas(frame)):
        assert links(sbp.read_graph(given)) == TRIANGLE


@pytest.mark.parametrize("names", [("source", "target"), ("who", "whom"), (None, None)])
def test_the_ends_may_be_the_index(tmp_path, names):
    weights = {("a", "b"): 2.0, ("b", "c"): 0.5}
    series = pd.Series(weights, name="km").rename_axis(names)
    series.to_frame().to_parquet(tmp_path / "edges.parquet")
    for given in (series, series.to_frame(), tmp_path / "edges.parquet"):
        assert links(sbp.read_graph(given)) == weights


def test_networkx_views_of_edges():
    peer = nx.MultiDiGraph([(1, 2, {"weight": 3, "km": 7}), (1, 2, {}), (2, 3, {"km": 2})])
    for view in (peer.edges(data=True), peer.edges(data=True, keys=True)):
        assert links(sbp.read_graph(view)) == {(1, 2): 4, (2, 3): 1}
        assert links(sbp.read_graph(view, weight="km")) == {(1, 2): 8, (2, 3): 2}
    assert links(sbp.read_graph(peer.edges)) == {(1, 2): 2, (2, 3): 1}
