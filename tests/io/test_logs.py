"""Tables of kinds that were misread, at a few rows and at a few hundred, as files and as frames."""

import itertools
import re
import unicodedata
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import sbp_graphblas as sbp
from sbp_graphblas import InputError, InputWarning
from tests.io.common import both_ways, links

pytestmark = pytest.mark.filterwarnings("ignore::sbp_graphblas.InputWarning")
SIZES = pytest.mark.parametrize("n", [6, 400])


def pairs(n, n_nodes=None):
    rng = np.random.default_rng(n)
    return [tuple(rng.choice(n_nodes or n // 8 + 4, 2, False).tolist()) for _ in range(n)]


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def replayed(given, time):
    *_, last = sbp.replay(given, time=time, stages=1, weights="ignore", directed=True, seed=1)
    return last.graph


@SIZES
@pytest.mark.parametrize("name", [int, "p{}".format])
@pytest.mark.parametrize("classes", [("3B", "1A", "Teachers"), ("MP", "PC")])
def test_columns_of_text_are_no_weights(save, n, name, classes):
    ends = [(name(a), name(b)) for a, b in pairs(n)]
    rows = [
        (1254386420 + 20 * k, *ends[k], *(classes[node % len(classes)] for node in pair))
        for k, pair in enumerate(pairs(n))
    ]
    assert links(replayed(save(lines(rows, "\t")), time=1)) == Counter(ends)


@pytest.mark.parametrize("row", ["{} {} {}kg", "{} {} ${}", "{} {} mail {}"])
def test_what_may_be_a_weight_is_not_passed_over(read, row):
    with pytest.raises(InputError, match="--weight-column"):
        read("\n".join(row.format(a, b, a + b) for a, b in pairs(400)))


@SIZES
@pytest.mark.parametrize(
    "header", ["onset terminus tail head", "start end u v", "first_seen last_seen who whom"]
)
@pytest.mark.parametrize("order", [(0, 1, 2, 3), (2, 3, 0, 1), (0, 2, 3, 1)])
def test_the_end_of_a_spell_is_no_node(save, n, header, order):
    rows = [(k % 7, k % 7 + 1 + k % 3, *pair) for k, pair in enumerate(pairs(n))]
    frame, names = pd.DataFrame(rows, columns=header.split()).iloc[:, list(order)], header.split()
    for given in frame, save(frame.to_csv(index=False)):
        graph = replayed(given, time=names[0])
        assert links(graph) == Counter(pairs(n))
        assert f"The ends of the spells, in {names[1]!r}, are not used." in graph.notes


@pytest.mark.parametrize("n", [8, 300])
@pytest.mark.parametrize("is_labelled", [False, True])
@pytest.mark.parametrize(
    "names",
    [
        ["the", "from", "cat", "to", "dog", "ran"],
        ["source", "target", "river", "arrow", "water"],
        [*(f"w{k}" for k in "abcdefghijklmnopqrst"), "from", "to"],
        ["doc0", "doc1", "doc2"],
        ["text_1", "text_2", "text_3", "text_4"],
    ],
)
def test_counts_of_words_are_no_list_of_edges(save, n, is_labelled, names):
    counts = np.random.default_rng(1).poisson(1.5, (n, len(names)))
    frame = pd.DataFrame(counts, [f"r{k}" for k in range(n)] if is_labelled else None, names)
    for given in frame, save(frame.to_csv(index=is_labelled)):
        with pytest.raises(InputError, match="format='matrix'"):
            sbp.read_graph(given)
        assert sbp.read_graph(given, format="matrix").total_weight == counts.sum()


def test_a_list_of_edges_with_counts_beside_it_still_is_one():
    frame = pd.DataFrame(pairs(300, 30), columns=["from", "to"])
    frame[["calls", "texts"]] = np.random.default_rng(1).poisson(2, (300, 2))
    assert links(sbp.read_graph(frame)) == Counter(pairs(300, 30))


@SIZES
@pytest.mark.parametrize("mark", ["NA", "NULL", r"\N", "missing"])
def test_a_lone_word_among_numbers_is_doubted(read, n, mark):
    with pytest.warns(InputWarning, match="missing value"):
        graph = read(lines([("from", "to"), *pairs(n), (1, mark), (2, mark)]), directed=True)
    assert mark in graph.nodes
    assert read(f"from,to\nann,bo\nbo,{mark}\n").doubts == ()


@SIZES
def test_the_exponents_that_r_writes(read, n):
    rows = [(99999, "1e+05"), (100000, 100001), ("1.2e+07", "1e+05"), *pairs(n)]
    expected = Counter([(99999, 10**5), (10**5, 100001), (12 * 10**6, 10**5), *pairs(n)])
    assert links(read(lines([("from", "to"), *rows]))) == expected


@SIZES
@pytest.mark.parametrize("rounded", ["1.23160E+18", "1.2316e+18", "4.47712E+11"])
def test_ids_that_have_lost_digits(read, n, rounded):
    rows = [(1231600000000000000 + a, 1231600000000000000 + b) for a, b in pairs(n)]
    for given in [*rows, (rounded, rows[0][0])], [(rounded, "9" + rounded[1:])]:
        with pytest.warns(InputWarning, match="lost digits"):
            read(lines([("from", "to"), *given]))


@pytest.mark.parametrize("names", [("user", "item"), ("patient", "ward"), ("Autor", "Buch")])
def test_two_kinds_of_node_that_both_count_from_one(save, names):
    many = np.random.default_rng(1).integers(1, [60, 25], (400, 2)).tolist()
    for rows in [(1, 1), (1, 2), (2, 1), (3, 2)], many:
        for given in pd.DataFrame(rows, columns=names), save(lines([names, *rows])):
            assert any("bipartite=True" in doubt for doubt in sbp.read_graph(given).doubts)
    assert not sbp.read_graph(pd.DataFrame(pairs(400), columns=["winner", "loser"])).doubts


@pytest.mark.parametrize("n", [70, 400])
@pytest.mark.parametrize("top", ["", "from to\n"])
@pytest.mark.parametrize("n_surnames", [4, 12])
def test_names_with_a_space_between_spaces_are_refused(read, n, top, n_surnames):
    words = ["".join(letters) for letters in itertools.product("BLR", "aeio", "nmy")]
    people = [f"{words[k]} {words[-1 - k % n_surnames]}s" for k in range(12)]
    rows = [(people[a], people[b]) for a, b in pairs(n, 12)]
    with pytest.raises(InputError, match="name with a space"):
        read(top + lines(rows, " "))
    assert links(read(lines(rows, "\t"), directed=True)) == Counter(rows)


@pytest.mark.parametrize("n", [30, 400])
@pytest.mark.parametrize("stays", [0.9, 0.5, 0])
def test_the_advice_on_nodes_in_layers_names_the_nodes(read, n, stays):
    rng = np.random.default_rng(1)
    layers = [(x, x if rng.random() < stays else x % 3 + 1) for x in rng.integers(1, 4, n).tolist()]
    rows = [(a + 1, x, b + 1, y, 1) for (a, b), (x, y) in zip(pairs(n), layers, strict=True)]
    with pytest.raises(InputError) as refusal:
        read(lines(rows, " "))
    assert re.search(r"source=\d, target=\d", str(refusal.value))[0] == "source=1, target=3"


def test_streams_doubt_ids_that_look_alike():
    one, other = (unicodedata.normalize(form, "José") for form in ("NFC", "NFD"))
    with pytest.warns(InputWarning, match="look alike"):
        sbp.replay([(one, "a", 1), (other, "b", 2)], time=3, stages=2)
    stream = sbp.Stream(seed=1)
    assert stream.update([one], ["a"]).graph.doubts == ()
    with pytest.warns(InputWarning, match="look alike"):
        assert len(stream.update([other], ["b"]).graph.doubts) == 1


@SIZES
@pytest.mark.parametrize("vertices", [False, True])
def test_infomaps_bipartite_heading(read, n, vertices):
    rows = sorted({(a + 1, b + 61) for a, b in pairs(n)})
    top = "*Vertices 120\n" + "".join(f'{k} "{k}"\n' for k in range(1, 121)) if vertices else ""
    graph = read(f"# A network\n{top}*Bipartite 61\n# from to\n" + lines(rows, " "))
    assert links(graph) == both_ways(dict.fromkeys(rows, 1))


@SIZES
@pytest.mark.parametrize("comment", ["# source target [weight]", "#from to weight"])
@pytest.mark.parametrize("weighted", [slice(-1, None), slice(1, None), slice(0, -1)])
def test_a_comment_may_make_weights_optional(read, n, comment, weighted):
    rows, expected = pairs(n), Counter()
    rows[weighted] = [(*row, 0.5) for row in rows[weighted]]
    for a, b, *weight in rows:
        expected[a, b] += weight[0] if weight else 1
    assert links(read(f"{comment}\n" + lines(rows, " "), directed=True)) == expected


@SIZES
@pytest.mark.parametrize("options", [{}, {"source": "_start", "target": "_end"}])
def test_neo4js_rows_of_nodes_are_passed_over(save, n, options):
    nodes = "".join(f'"{k}",":Person","p{k}",,,\n' for k in range(n))
    edges = "".join(f',,,"{a}","{b}","KNOWS"\n' for a, b in pairs(n))
    header = '"_id","_labels","name","_start","_end","_type"\n'
    for text in header + nodes + edges, header + edges + nodes:
        for given in save(text), pd.read_csv(save(text)):
            assert links(sbp.read_graph(given, directed=True, **options)) == Counter(pairs(n))
    with pytest.raises(InputError, match="no target"):
        sbp.read_graph(save(header + nodes + edges + ',,,"1",,"KNOWS"\n'))
