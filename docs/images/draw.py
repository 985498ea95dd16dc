"""Draw the pictures of the manual again: `python docs/images/draw.py`."""

import subprocess
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx
import numpy as np
import pandas as pd
from PIL import Image

from sbp_graphblas import Stream, generate, partition, plot, posterior, replay
from sbp_graphblas.metrics.report import describe, score

HERE = Path(__file__).resolve().parent


def found_in(n_nodes, **options):
    return partition(generate.dcsbm(n_nodes, seed=1, **options).graph, seed=1)


def stage_reports(n_nodes):
    """A stream's report at each stage, without its seconds, which depend on the machine."""
    planted = generate.dcsbm(n_nodes, preset="hard", edges_per_node=14, seed=1)
    stream = Stream(seed=1)
    for stage in generate.stages(planted.graph, seed=1):
        result = stream.update(*stage)
        report = describe(result) | score(planted.to_dict(), result)
        del report["seconds"]
        yield report


def drifting_log():
    """A year of messages among groups, of which one splits, two merge, one ends and one is new."""
    rng, rows = np.random.default_rng(1), []
    for month in range(1, 13):
        cuts = [0, *[90] * (month > 3), 200, *[300] * (month < 8), 380, *[450] * (month < 10)]
        groups = [np.arange(a, b) for a, b in pairwise(cuts)]
        groups += [np.arange(500, 420 + 20 * month)] * (month > 5)
        for group in groups:
            ends = rng.choice(group, (5 * len(group), 2)).tolist()
            rows += [(a, b, f"2024-{month:02}-15") for a, b in ends]
    return replay(rows, time=3, every="1mo", window="2mo", seed=1)


def three_layers():
    """The same four blocks, as communities, in a ring, and not at all."""
    rng, blocks = np.random.default_rng(1), np.arange(600) % 4
    steps = (blocks - blocks[:, None]) % 4
    rates = {"friends": 0.004 + 0.1 * (steps == 0), "advice": 0.002 + 0.08 * (steps == 1)}
    rates["chance"] = np.full(steps.shape, 0.01)
    return partition({name: rng.random(p.shape) < p for name, p in rates.items()}, seed=1)


def correlations():
    """Of noisy series that follow one of two signals, or its opposite."""
    rng = np.random.default_rng(1)
    loadings = np.repeat([[1, 0.3], [-1, 0.2], [0.2, 1], [0, -1]], [40, 30, 30, 20], axis=0)
    C = np.corrcoef(loadings @ rng.normal(size=(2, 200)) + 1.5 * rng.normal(size=(120, 200)))
    return partition(C - np.diag(C.diagonal()), weights="signed", max_blocks=4, seed=1)


def purchases():
    """Of 600 customers in five groups, among 900 products in six."""
    rng = np.random.default_rng(1)
    rates = rng.choice([0.004, 0.03, 0.12], (5, 6), p=[0.5, 0.25, 0.25])
    chances = rates[np.ix_(rng.integers(5, size=600), rng.integers(6, size=900))]
    return partition(rng.random(chances.shape) < chances, seed=1)


def karate_by_club():
    graph = nx.karate_club_graph()
    clubs = pd.Series(nx.get_node_attributes(graph, "club"), name="club")
    result = partition(graph, min_blocks=2, seed=1)
    positions = nx.kamada_kawai_layout(graph, weight=None)
    return plot.node_link(result, positions=positions, color_by=clubs)


def save(figure, name):
    """In 256 colours, which takes a third of the bytes."""
    figure.savefig(image := BytesIO(), dpi=110)
    few = Image.open(image).convert("RGB").quantize(method=Image.Quantize.MAXCOVERAGE)
    few.save(HERE / f"{name}.png", optimize=True)


def photograph_page(belief):
    """The page with its largest block open, as Chromium shows it."""
    with TemporaryDirectory() as folder:
        belief.result.save(page := Path(folder, "page.html"), confidence=belief)
        flags = ["--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1200,740"]
        flags += [f"--user-data-dir={folder}", f"--screenshot={HERE / 'page.png'}"]
        subprocess.run(
            ["chromium", *flags, page.as_uri() + "#block=0"], check=True, capture_output=True
        )


def main():
    hard = found_in(5_000, preset="hard")
    cycle = 0.01 + np.roll(np.eye(9), 1, axis=1) + np.eye(9) / 2
    small = found_in(90, n_blocks=4, overlap=0.1, edges_per_node=3.5, directed=False)
    blocks = np.arange(48)
    rates = zip((1, 4, 16, 48), (2000, 100, 8, 0.5), strict=True)
    omega = sum(rate * (blocks[:, None] // size == blocks // size) for size, rate in rates)
    graph = generate.dcsbm(3_000, interaction=omega, size_variation=0.4, seed=1).graph
    nested = partition(graph, objective="nested", seed=1)
    sparse = found_in(3_000, n_blocks=6, overlap=0.25, edges_per_node=3.5, directed=False)
    meetings = list(nx.les_miserables_graph().edges(data="weight"))
    characters = posterior(partition(meetings, directed=False, seed=1), seed=1)
    photograph_page(characters)
    figures = {
        "tree": plot.tree(nested),
        "nested-adjacency": plot.adjacency(nested),
        "adjacency": plot.adjacency(hard),
        "layers": plot.adjacency(three_layers()),
        "signs": plot.adjacency(correlations()),
        "block-graph": plot.block_graph(found_in(3_000, interaction=cycle, size_variation=0.5)),
        "node-link": plot.node_link(small),
        "node-link-attribute": karate_by_club(),
        "node-link-large": plot.node_link(found_in(50_000, interaction=omega, size_variation=0.6)),
        "radial": plot.radial(nested),
        "radial-names": plot.radial(characters),
        "bipartite": plot.adjacency(purchases()),
        "history": plot.history(hard),
        "confidence": plot.adjacency(posterior(sparse, seed=1)),
        "flow": plot.flow(drifting_log()),
        "tutorial": plot.node_link(characters),
        "stages": plot.stages(stage_reports(3_000)),
    }
    for name, figure in figures.items():
        save(figure, name)


if __name__ == "__main__":
    main()
