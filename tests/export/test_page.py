"""The page, driven in headless Chromium by a script that is added to its end."""

import html
import json
import re
import shutil
import subprocess

import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.arrays import dense
from sbp_graphblas.export.page import contents

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
HELPERS = """
const texts = (query) => [...document.querySelectorAll(query)].map((each) => each.textContent);
const click = (query, text) =>
  [...document.querySelectorAll(query)].find((each) => each.textContent.startsWith(text)).click();
const type = (text) => {
  const box = document.getElementById("search");
  box.value = text;
  box.dispatchEvent(new Event("input"));
};
"""


@pytest.fixture
def drive(tmp_path):
    if BROWSER is None:
        pytest.skip("Chromium is not installed")

    def run(result, steps, **options):
        """What the steps have put in `seen`."""
        result.save(page := tmp_path / "page.html", **options)
        script = f"""<script>{HELPERS} const seen = {{}};
            try {{ {steps} }} catch (error) {{ seen.error = String(error); }}
            document.body.dataset.seen = JSON.stringify(seen);</script>"""
        page.write_text(page.read_text("utf-8") + script, "utf-8")
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
        flags += [f"--user-data-dir={tmp_path / 'profile'}", "--window-size=1300,800", "--dump-dom"]
        done = subprocess.run([BROWSER, *flags, page.as_uri()], capture_output=True, timeout=120)
        return json.loads(html.unescape(re.search('data-seen="(.*?)"', done.stdout.decode())[1]))

    return run


def test_walking_down_the_hierarchy_and_finding_a_node(odd, drive):
    seen = drive(
        odd,
        """
        seen.top = texts("#children .label");
        const picture = document.getElementById("matrix"), pen = picture.getContext("2d");
        const alpha = (x) => pen.getImageData(x * picture.width, x * picture.width, 1, 1).data[3];
        seen.diagonal = [0.12, 0.37, 0.62, 0.87].map(alpha);
        click("#children button", "Level 1 group 1");
        seen.below = texts("#children .label").sort();
        type("zoe");
        seen.found = texts("#found .label");
        click("#found button", "Zo");
        seen.path = texts("#path button");
        seen.members = texts("#members .label");
        seen.chosen = texts("#members .chosen .label");
        seen.partners = texts("#partners .label");
        seen.figures = texts("#figures")[0];
        click("#path button", "All nodes");
        const box = picture.getBoundingClientRect();
        picture.dispatchEvent(new MouseEvent("click", {clientX: box.left, clientY: box.top + 3}));
        seen.clicked = texts("#name")[0].slice(0, -1);
        seen.limits = texts("#limits");
        """,
        confidence=np.full(40, 0.75),
    )
    A, M = dense(odd.graph.adjacency), dense(odd.block_matrix)
    degrees, weights = (A + A.T).sum(axis=1)[:10], (M + M.T)[0]
    assert sorted(seen.pop("top")) == [
        *(f"Block {k}" for k in range(4)),
        "Level 1 group 0",
        "Level 1 group 1",
    ]
    assert seen == {
        "diagonal": [255] * 4,
        "below": ["Block 2", "Block 3"],
        "found": ["Zoë, A"],
        "path": ["All nodes", "Level 1 group 0", "Block 0"],
        "members": odd.nodes[np.argsort(-degrees)].tolist(),
        "chosen": ["Zoë, A"],
        "partners": [f"Block {k + 1}" for k in np.argsort(-weights[1:])],
        "figures": f"10 nodes · {weights[0] / weights.sum():.0%} of its weight stays inside · "
        "mean confidence 0.75",
        "clicked": "Level 1 group ",
        "limits": [""],
    }


def test_a_large_result_lists_only_its_top_members_and_says_so(drive, monkeypatch):
    monkeypatch.setattr(contents, "MOST_NODES", 20)
    result = sbp.partition(sbp.generate.dcsbm(400, n_blocks=4, overlap=0.1, seed=1).graph, seed=1)
    steps = """seen.limits = texts("#limits")[0]; click("#children button", "Block 0");
        seen.members = texts("#members .label").length;
        type("none"); seen.found = texts("#found")"""
    seen = drive(result, steps)
    assert "only the top members: the 5 best-connected nodes of each block" in seen["limits"]
    assert (seen["members"], seen["found"]) == (5, ["0 nodes found among the 20 listed nodes"])


def test_the_page_names_no_address_and_no_id_ends_its_script(odd, tmp_path):
    odd.save(tmp_path / "page.html")
    text = (tmp_path / "page.html").read_text("utf-8")
    assert text.count("</script>") == 2 and "default-src 'none'" in text
    assert not re.search(r"https?:|\b(src|href)=|url\(|innerHTML", text)
    sbp.partition(np.zeros((0, 0))).save(tmp_path / "empty.html")
