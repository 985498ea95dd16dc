import pandas as pd
import pytest

from sbp_graphblas import InputError, read_labels


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("1\t2\n5\t1\n1\t2\n", {}, {1: 2, 5: 1}),
        ("007 a\n7 b\n", {}, {"007": "a", "7": "b"}),
        ("name,club\nann,red\nbo,blue\n", {}, {"ann": "red", "bo": "blue"}),
        ("Community;Node\n3;1\n4;2\n", {}, {1: 3, 2: 4}),
        ("Id,Label,modularity_class\n1,ann,0\n2,bo,1\n", {}, {1: 0, 2: 1}),
        ("1,ann,x\n2,bo,y\n", {"node": 2, "label": 3}, {"ann": "x", "bo": "y"}),
        ("1,caf\u00e9\n2,cafe\u0301\n", {}, {1: "caf\u00e9", 2: "caf\u00e9"}),
        ("", {}, {}),
    ],
)
def test_layouts(save, text, options, expected):
    assert read_labels(save(text), **options) == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\t2\n2\t2\n1\t3\n", "line 3: the node 1 has the label 3 here and 2 above"),
        ("1\t2\n2\n", "line 2: '2' has no label"),
        ("0\n1\n1\n", "two columns"),
        ("1\t2\t1\n2\t3\t1\n", "which of the 3 columns"),
    ],
)
def test_refusals(save, text, message):
    with pytest.raises(InputError, match=message):
        read_labels(save(text))


def test_parquet(tmp_path):
    pd.DataFrame({"block": [2, 1], "node": ["a", "b"]}).to_parquet(tmp_path / "labels")
    assert read_labels(tmp_path / "labels") == {"a": 2, "b": 1}
