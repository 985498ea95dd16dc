"""The page, as a reader uses it in Chromium. All tests share one browser and two tabs."""

import re
import shutil
from itertools import count
from urllib.parse import quote

import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.export.page import contents, links
from tests.layered_results import layered_result
from tests.pages import (
    LONG,
    NAMES,
    has_focus,
    is_in_sight,
    labelled,
    planted,
    result_from,
    rows,
    shown_after,
    texts,
    visit,
)

# 22 blocks of 4 nodes. Groups 0 and 1 hold ten and eleven of them, and group 2 only block 21.
LABELS, GROUPS = np.arange(88) // 4, np.repeat([0, 1, 2], [10, 11, 1])
IDS = np.array([*NAMES, *(f"n{k}" for k in range(len(NAMES), 88))], object)
A = planted(LABELS)
GAMMA = np.eye(22)[LABELS]
M, DEGREES = GAMMA.T @ A @ GAMMA, (A + A.T).sum(axis=1)
SCREENS = {
    "desktop": {"viewport": {"width": 880, "height": 540}},
    "phone": {"viewport": {"width": 390, "height": 640}, "has_touch": True, "is_mobile": True},
}
# Chromium would spend much of the tests' time on its own toolbar, and on emulating a GPU.
FLAGS = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,InitialWebUI,RenderDocument,"
    "PaintHolding,Translate,OptimizationHints,MediaRouter",
]
FILE_NUMBERS = count()


@pytest.fixture(scope="module")
def tabs():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=path, args=FLAGS)
        permissions = ["clipboard-read", "clipboard-write"]
        yield {
            name: browser.new_page(permissions=permissions, **options)
            for name, options in SCREENS.items()
        }
        browser.close()


@pytest.fixture
def show(tabs, tmp_path):
    """Opens a result's page. An error or a request for anything else fails the test."""
    mishaps = []

    def note(event):
        if not getattr(event, "url", "").startswith((tmp_path.as_uri(), "blob:")):
            mishaps.append(event)

    def open_page(result, address="", screen="desktop", **options):
        result.save(path := tmp_path / f"{next(FILE_NUMBERS)}.html", **options)
        tabs[screen].goto(path.as_uri() + address)
        return tabs[screen]

    watched = [(tab, event) for tab in tabs.values() for event in ("pageerror", "request")]
    for tab, event in watched:
        tab.on(event, note)
    yield open_page
    for tab, event in watched:
        tab.remove_listener(event, note)
    assert mishaps == []


@pytest.fixture(scope="module")
def nested():
    return result_from(sbp.Graph(A, nodes=IDS), LABELS, [GROUPS, [0, 0, 0]])


def best_first(is_member):
    return IDS[is_member][np.argsort(-DEGREES[is_member], kind="stable")].tolist()


def listed_blocks(page):
    return [int(name.split()[1]) for name in texts(page, "#children .leaf .label")]


def test_back_forward_and_reload_keep_the_place(show, nested):
    page = show(nested)
    labelled(page, "#children", "Level 1 group 1").click()
    assert page.url.endswith("#level=1&group=1")
    for _ in range(2):  # The same place twice is one step back.
        labelled(page, "#children", "Block 12").click()
    assert page.url.endswith("#block=12")
    page.reload()
    assert texts(page, "#path a") == ["All nodes", "Level 1 group 1", "Block 12"]
    assert shown_after(page, page.go_back) == "Level 1 group 1"
    assert sorted(listed_blocks(page)) == list(range(10, 21))
    assert shown_after(page, page.go_back) == "All nodes"
    assert shown_after(page, page.go_forward) == "Level 1 group 1"


def test_a_double_click_opens_one_row_and_back_shows_it_again(show, nested):
    page = show(nested)
    block = listed_blocks(page)[-3]
    labelled(page, "#children", f"Block {block}").dblclick()
    assert page.url.endswith(f"#block={block}")
    assert shown_after(page, page.go_back) == "All nodes"
    assert is_in_sight(page, f"#children [href='#block={block}']")


def test_odd_ids_go_through_the_address_as_text(show, nested):
    page = show(nested, "#level=1&group=0")
    page.click("#members .more")
    addresses = page.locator("#members a").evaluate_all("(all) => all.map((each) => each.hash)")
    addresses = dict(zip(best_first(LABELS < 10), addresses, strict=True))
    quoted = {"two\nlines": r'"two\nlines"', " Stark": '" Stark"', "": '""'}
    for node, name in list(enumerate(NAMES))[6:]:
        assert addresses[name] == "#node=" + quote(name, safe="()")
        assert visit(page, addresses[name]) == f"Block {LABELS[node]}"
        assert page.text_content("#node strong") == quoted.get(name, name)
        assert page.locator("img").count() == 0
    page.reload()
    assert page.text_content("#node strong") == NAMES[-1]
    visit(page, "#node=100%")
    assert page.text_content("#node strong") == "100%"


def test_a_bad_address_shows_all_nodes_and_says_why(show, nested):
    page = show(nested, "#block=22")
    assert page.inner_text("#problem") == "This page has no block 22. It shows all nodes instead."
    for address, problem in {
        "#level=7&group=0": "no group 0 at level 7",
        "#node=<b>%E0": "no node",
        "#block=-1": "cannot read the address “#block=-1”",
    }.items():
        assert visit(page, address) == "All nodes"
        assert problem in page.inner_text("#problem")
    assert visit(page, "#block=2") == "Block 2" and page.is_hidden("#problem")


def test_links_to_and_from_are_apart_and_none_is_lost(show, nested):
    page = show(nested, "#block=3")
    assert texts(page, "#details h3 span:first-child") == ["Links to", "Linked from", "Members"]
    for panel, weights in {"#links-to": M[3], "#links-from": M[:, 3]}.items():
        order = [k for k in np.argsort(-weights, kind="stable") if k != 3 and weights[k]]
        total, rest = weights[order].sum(), weights[order[8:]].sum()
        expected = [(f"Block {k}", f"{weights[k]:.0f} · {weights[k] / total:.1%}") for k in order]
        others = (f"{len(order) - 8} other blocks", f"{rest:.0f} · {rest / total:.1%}")
        assert rows(page, panel) == [*expected[:8], others]
        page.press(f"{panel} .more", "Enter")
        assert rows(page, panel) == expected
        assert has_focus(page.locator(f"{panel} a").nth(8))


def test_all_members_are_copied_and_downloaded_one_a_line(show, nested):
    page = show(nested, "#level=1&group=1")
    page.get_by_role("button", name="Copy 44 members").click()
    page.get_by_text("Copied 44 ids.").wait_for()
    copied = page.evaluate("navigator.clipboard.readText()")
    assert copied.splitlines() == best_first(GROUPS[LABELS] == 1)
    visit(page, "#")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    quoted = {"two\nlines": r'"two\nlines"', "": '""'}
    lines = download.value.path().read_text("utf-8").splitlines()
    assert lines == [quoted.get(name, name) for name in best_first(LABELS >= 0)]
    assert download.value.suggested_filename == "all-nodes.txt"


def test_search_passes_over_spelling_and_finds_blocks(show, nested):
    page = show(nested)
    for query, found in {
        "Arya Stark": ["Arya-Stark"],
        "STARK, arya": ["Arya-Stark"],
        "aryastark": ["Arya-Stark"],
        "Stark": ["Stark", '" Stark"', "Arya-Stark"],
        "soren": ["Søren"],
        "weiss lukasz": ["Łukasz Weiß"],
        "aero dang": ["Ærø_Đặng"],
        "zoe o’brien": ["O'Brien, Zoë"],
        "🗼": ["東京 🗼"],
        "block 21": ["Block 21"],
        "Block2": ["Block 2"],
        "21": ["Block 21", "n21"],
        "group 2 level 1": ["Level 1 group 2"],
        "block 22": [],
    }.items():
        page.fill("#search", query)
        assert texts(page, "#found .label") == found, query


def test_a_found_node_keeps_its_rank(show, nested):
    page, members = show(nested, confidence=np.arange(88) / 100), best_first(LABELS == 5)
    node = IDS.tolist().index(members[-1])
    page.fill("#search", members[-1])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    assert page.url.endswith(f"#node=n{node}")
    assert page.text_content("#node p") == (
        f"weighted degree {DEGREES[node]:.0f} · rank 4 of 4 in block 5 · confidence 0.{node}"
    )
    assert texts(page, "#members .label") == members
    assert texts(page, "#members [aria-current] .label") == members[-1:]
    assert has_focus(page.locator("#search")) and page.is_hidden("#found")


def test_a_consensus_shows_its_agreement_beside_the_confidence(show):
    result = result_from(sbp.Graph(A, nodes=IDS), LABELS)
    result._agreements = (np.tile([1, 0.5, 0.75, 0.25], 22),)
    page = show(result, "#node=n21", confidence=np.full(88, 0.9))
    assert page.text_content("#node p").endswith("confidence 0.90 · agreement 0.50")
    assert "mean confidence 0.90 · mean agreement 0.63" in page.text_content("#figures")
    assert dict(rows(page, "#members"))["n22"].endswith(" · 0.90 · 0.75")


def test_the_matrix_follows_the_list_and_is_read_by_keyboard(show, nested):
    page = show(nested)
    order = listed_blocks(page)
    assert order != sorted(order)
    assert texts(page, "#row-labels span") == texts(page, "#column-labels span")
    assert texts(page, "#row-labels span") == list(map(str, order))
    painted = page.locator("#matrix").evaluate(
        """(canvas) => Array.from({ length: 22 * 22 }, (_, k) => {
            const [y, x] = [Math.floor(k / 22), k % 22].map((at) => (at + 0.5) * canvas.width / 22);
            return canvas.getContext("2d").getImageData(x, y, 1, 1).data[3] > 0;
        })"""
    )
    assert painted == (M[np.ix_(order, order)] > 0).ravel().tolist()
    for key in ["Tab"] * 5 + ["ArrowDown", "ArrowRight", "ArrowRight"]:
        page.keyboard.press(key)  # The whole list is one stop.
    r, s = order[1:3]
    assert page.text_content("#cell").startswith(
        f"Block {r} to Block {s}: weight {M[r, s]:.0f} among 16 pairs"
    )
    page.keyboard.press("Enter")
    assert page.text_content("#name") == f"Block {r}" and has_focus(page.locator("#matrix"))
    visit(page, "#")
    page.select_option("#depth", "1")
    groups = [name.split()[-1] for name in texts(page, "#children .label")]
    assert texts(page, "#row-labels span") == groups and len(groups) == 3
    page.click("#matrix", position={"x": 5, "y": 5})
    assert page.text_content("#name") == f"Level 1 group {groups[0]}"


def test_focus_stays_where_the_reader_acted(show, nested):
    page = show(nested)
    first, second = listed_blocks(page)[:2]
    labelled(page, "#children", f"Block {first}").press("ArrowDown")
    page.keyboard.press("Enter")
    assert page.text_content("#name") == f"Block {second}"
    assert has_focus(labelled(page, "#children", f"Block {second}"))
    page.locator("#links-to a").first.press("Enter")
    assert page.evaluate("document.activeElement.closest('section').id") == "details"
    page.locator("#path a").first.press("Enter")
    assert has_focus(page.locator("#path a"))


def test_a_phone_reads_cells_by_touch_and_shows_what_was_chosen(show, nested):
    page = show(nested, "#level=1&group=0", "phone")
    assert is_in_sight(page, "#name")
    order = listed_blocks(page)
    page.tap("#panels [value=picture]")
    unit = page.locator("#matrix").bounding_box()["width"] / 10
    page.tap("#matrix", position={"x": 2.5 * unit, "y": 1.5 * unit})
    page.tap("#steps [value=ArrowDown]")
    r = order[2]
    assert page.text_content("#cell").startswith(f"Inside Block {r}: weight {M[r, r]:.0f} among 12")
    assert is_in_sight(page, "#cell") and page.url.endswith("#level=1&group=0")
    page.tap("#panels [value=list]")
    labelled(page, "#children", f"Block {r}").tap()
    assert page.text_content("#name") == f"Block {r}" and is_in_sight(page, "#figures")
    page.fill("#search", "soren")
    page.tap("#found a")
    assert is_in_sight(page, "#node") and page.text_content("#node strong") == "Søren"


def test_a_phone_shows_the_details_after_back_and_reload(show, nested):
    page = show(nested, screen="phone")
    assert visit(page, "#block=12") == "Block 12" and is_in_sight(page, "#name")
    page.tap("#panels [value=list]")
    labelled(page, "#children", "Block 13").tap()
    assert shown_after(page, page.go_back) == "Block 12" and is_in_sight(page, "#name")
    page.tap("#panels [value=list]")
    page.reload()
    assert is_in_sight(page, "#name")


@pytest.mark.parametrize("directed", [True, False])
def test_density_is_over_pairs_and_loops_are_apart(show, directed):
    labels = np.array([0] * 5 + [1] * 3 + [4])
    weights = planted(labels) + np.diag([3, 0, 4, 0, 0, 0, 0, 0, 2])
    weights = weights if directed else np.triu(weights) + np.triu(weights, 1).T
    result = result_from(sbp.Graph(weights, directed=directed), labels)
    page = show(result, "#block=0")
    is_pair = ~np.eye(5, dtype=bool) if directed else np.tri(5, k=-1, dtype=bool)
    pairs, share = weights[:5, :5][is_pair], result.block_table()["internal_share"][0]
    assert texts(page, "#figures p")[1:] == [
        f"Inside: weight {pairs.sum():g} among {len(pairs)} pairs, {pairs.mean():g} per pair, "
        "and loops of weight 7.",
        f"{share:.1%} of its members' weight stays inside.",
    ]
    visit(page, "#block=4")
    assert texts(page, "#figures p")[1] == "Inside: only loops of weight 2."


@pytest.mark.parametrize("directed", [True, False])
def test_a_bipartite_graph_has_pairs_only_across_its_sides(show, directed):
    graph = sbp.Graph(np.ones((4, 5)), directed=directed)
    page = show(result_from(graph, [0, 0, 0, 1, 0, 0, 2, 2, 2], kinds=False), "#block=0")
    assert texts(page, "#figures p")[1] == "Inside: 6 edges among 6 pairs, 1 per pair."
    assert rows(page, "#kinds") == [("first side", "3"), ("second side", "2")]
    assert texts(page, "#children .tag") == ["first side", "mixed", "second side"]


@pytest.mark.parametrize("directed", [True, False])
def test_a_group_on_one_side_is_set_against_the_other_side(show, directed):
    B = np.arange(1.0, 7).reshape(2, 3)
    graph = sbp.Graph(np.kron(B, np.ones((2, 2))), directed=directed)
    page = show(result_from(graph, np.arange(10) // 2, [[0, 0, 1, 1, 1], [0, 0]]))
    for group in (0, 1):
        visit(page, f"#level=1&group={group}")
        down, across = (
            list(map(int, texts(page, f"#{axis}-labels span"))) for axis in ("row", "column")
        )
        is_turned = group == 1 and not directed
        assert sorted(down) + sorted(across) == ([2, 3, 4, 0, 1] if is_turned else [0, 1, 2, 3, 4])
        assert listed_blocks(page) == (across if group and directed else down)
        for key in ("Home", "End"):
            page.press("#matrix", key)
        r, s = sorted((down[-1], across[-1]))
        assert f"weight {4 * B[r, s - 2]:.0f} among 4 pairs" in page.text_content("#cell")
        assert page.evaluate("canvas.getContext('2d').getImageData(5, 5, 1, 1).data[3]") == 255


def test_small_weights_show_and_rounded_ones_say_so(show):
    star = np.zeros((6, 6))
    star[0, 1:] = [123_456_789, 54_321.5, 1 / 3, 0.25, 2.5e-9]
    page = show(result_from(sbp.Graph(star), np.arange(6)), "#block=0")
    assert texts(page, "#links-to .value") == [
        "123,456,789 · >99.9%",
        *(f"{text} · <0.1%" for text in ("≈54,322", "≈0.3333", "0.25", "2.5e-9")),
    ]
    assert texts(page, "#members .value") == [f"≈{star.sum():,.0f}"]
    visit(page, "#block=5")
    assert texts(page, "#members .value") == ["2.5e-9"]


@pytest.mark.parametrize("directed", [True, False])
def test_layers_and_signs_are_named_and_shown_alone(show, directed):
    result, signed = layered_result(directed=directed, signed=True, names=("<i>kin</i>", "work"))
    layers = {
        f"{name} {word}": (sign * layer).clip(0)
        for name, layer in zip(result.graph.layers, signed, strict=True)
        for word, sign in (("positive", 1), ("negative", -1))
    }
    page = show(result)
    assert texts(page, "#layer option") == ["all layers", *layers]
    assert {name: float(value.split()[0]) for name, value in rows(page, "#layers")} == {
        name: (layer if directed else np.triu(layer)).sum() for name, layer in layers.items()
    }
    visit(page, "#block=0")
    for name, layer in (("all layers", abs(signed).sum(axis=0)), *list(layers.items())[-1:]):
        page.select_option("#layer", label=name)
        weights = {label: float(value.split()[0]) for label, value in rows(page, "#links-to")}
        assert weights == {f"Block {k}": w for k in (1, 2) if (w := layer[::3, k::3].sum())}


def test_kinds_labels_and_long_ids_are_told_apart_on_a_phone(show):
    labels, ids = np.arange(12) // 4, [LONG.format(k) for k in range(12)]
    known = {"kinds": ["<b>author</b>"] * 8 + [7] * 4, "fixed": {ids[4]: "<u>sales</u>"}}
    page = show(result_from(sbp.Graph(planted(labels), nodes=ids), labels, **known), "", "phone")
    assert rows(page, "#kinds") == [("<b>author</b>", "8"), ("kind 7", "4")]
    assert rows(page, "#fixed") == [("Block 1: <u>sales</u>", "1")]
    assert "<u>sales</u> 1" in texts(page, "#row-labels span")
    leaders = [re.search(r"line/(\d+)/", note)[1] for note in texts(page, "#children .note")]
    assert sorted(labels[list(map(int, leaders))]) == [0, 1, 2]
    page.fill("#search", "sales")
    page.tap("#found a")
    assert page.text_content("#name") == "Block 1: <u>sales</u>"
    assert sorted(texts(page, "#members .label")) == ids[4:8]
    assert texts(page, "#members a:has(.tag) .label") == [ids[4]]
    is_cut = "(all) => all.some((each) => each.scrollWidth > each.clientWidth)"
    assert not page.locator("html, .label, #children .note").evaluate_all(is_cut)
    assert page.locator("b, u").count() == 0


def test_a_group_with_one_child_keeps_its_name(show, nested):
    page = show(nested)
    labelled(page, "#children", "Level 1 group 2").click()
    assert page.text_content("#name") == "Level 1 group 2"
    page.click("#figures a")
    assert texts(page, "#path a") == ["All nodes", "Level 1 group 2", "Block 21"]


def test_a_page_that_leaves_things_out_says_so_and_keeps_its_totals(show, nested, monkeypatch):
    monkeypatch.setattr(contents, "MOST_NODES", 44)
    monkeypatch.setattr(links, "MOST_CELLS", 30)
    page = show(nested, "#block=5")
    assert re.search("only the 2 best.*44 of 88.*leaves out", page.inner_text("#limits"))
    assert texts(page, "#members .label") == best_first(LABELS == 5)[:2]
    assert texts(page, "#take button")[0] == "Copy 2 listed members"
    page.locator("#links-to .more").evaluate_all("(all) => all.forEach((each) => each.click())")
    shown = rows(page, "#links-to")
    assert shown[-1][0] == f"{np.count_nonzero(M[5]) - len(shown)} other blocks, not in this page"
    assert sum(float(value.split()[0]) for _, value in shown) == M[5].sum() - M[5, 5]


@pytest.mark.parametrize("n_nodes", [0, 3])
def test_a_graph_without_edges(show, n_nodes):
    page = show(result_from(sbp.Graph(np.zeros((n_nodes, n_nodes))), [0] * n_nodes))
    page.press("#matrix", "ArrowDown")
    assert rows(page, "#children") == [("Block 0", "3 nodes")][:n_nodes]


def test_the_file_names_no_address_and_no_id_ends_its_script(odd, tmp_path):
    odd.save(tmp_path / "page.html")
    text = (tmp_path / "page.html").read_text("utf-8")
    assert text.count("</script>") == 2 and "default-src 'none'" in text
    assert not re.search(r"https?:|\b(src|href)=|url\(|innerHTML", text)
