"""What the tests of pictures share."""

import io
from itertools import combinations

import numpy as np
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.text import Text

from sbp_graphblas import Partition


def result_of(graph, labels, **details):
    return Partition(graph, labels, description_length=90, objective="challenge", seed=1, **details)


def rendered(figure, picture_format="svg"):
    image = io.BytesIO()
    figure.savefig(image, format=picture_format)
    return image.getvalue()


def dots_of(ax):
    """The nodes, which are drawn last."""
    return [each for each in ax.collections if isinstance(each, PathCollection)][-1]


def points_of(ax):
    return np.array(dots_of(ax).get_offsets())


def lines_of(ax):
    return [each for each in ax.collections if isinstance(each, LineCollection)]


def words_of(ax):
    """All that is written on the axes and under their title, in one line."""
    return " ".join(text.get_text() for text in ax.texts).replace("\n", " ")


def legend_of(ax):
    legend = ax.get_legend()
    pairs = zip(legend.get_texts(), legend.legend_handles, strict=True)
    return {text.get_text(): tuple(dot.get_color()) for text, dot in pairs}


def assert_legible(figure):
    """No text leaves the figure, and no upright one covers another. Returns those that show."""
    shown, draw = [], Text.draw

    def record(text, renderer):
        if text.get_visible() and text.get_text():
            shown.append(text)
        draw(text, renderer)

    for text in figure.findobj(Text):
        text.draw = lambda renderer, text=text: record(text, renderer)
    figure.draw_without_rendering()
    boxes = {text: text.get_window_extent() for text in shown}
    for text, box in boxes.items():
        assert (box.min >= 0).all() and (box.max <= figure.bbox.max).all(), text
    for first, second in combinations([text for text in boxes if text.get_rotation() % 90 == 0], 2):
        assert not boxes[first].padded(-0.5).overlaps(boxes[second]), (first, second)
    return [text.get_text() for text in boxes]
