"""Subclasses of matplotlib's. They need it at import, so only `canvas` loads them, when it must."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

CORNERS = np.array([(-1, -1), (1, 1)])
# Where a name may stand beside its dot, from the best place to the worst.
SIDES = np.array([(0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (-1, 1), (1, -1), (-1, -1)])
DIRECTIONS = SIDES / np.hypot(*SIDES.T)[:, None]
# The first names may cover dots, since the nodes that matter most stand where it is crowded.
N_PRIVILEGED = 6


class Picture(Figure):
    """A figure that a notebook shows even though pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


class LabelSpacer(Artist):
    """Hides each text that would come within `gap` points of an earlier one, or leave the figure.

    It acts whenever the figure is drawn, since only then is the room for each text known. With
    `radii`, in points, the texts annotate dots, and each looks for a side where it covers none.
    """

    zorder = -1  # before any text

    def __init__(self, texts: Sequence[Any], radii: np.ndarray | None, gap: float) -> None:
        super().__init__()
        self.texts, self.radii, self.gap = texts, radii, gap
        self.set_in_layout(False)

    def draw(self, renderer: Any) -> None:
        if not self.texts:
            return
        point, taken = renderer.points_to_pixels(1), np.empty((0, 2, 2))
        dots, (low, high) = taken, self.texts[0].figure.bbox.get_points().copy()
        if self.radii is not None:
            high[1] = self.texts[0].axes.bbox.y1 + 4 * point  # The heading is above.
            centres = np.array([text.axes.transData.transform(text.xy) for text in self.texts])
            dots = centres[:, None] + 0.7 * point * self.radii[:, None, None] * CORNERS
        for k, text in enumerate(self.texts):
            text.set_visible(True)
            box, shifts = text.get_window_extent(renderer), np.zeros((1, 2))
            if self.radii is not None:
                box = box.translated(*(-point * np.array(text.xyann)))
                shifts = SIDES * box.size / 2 + DIRECTIONS * point * (self.radii[k] + self.gap)
            boxes = box.padded(point * self.gap / 2).get_points() + shifts[:, None]
            fits = ((boxes >= low) & (boxes <= high)).all(axis=(1, 2))
            costs = np.where(fits & (_overlaps(boxes, taken) == 0), _overlaps(boxes, dots), np.inf)
            best = int(costs.argmin())
            text.set_visible(costs[best] == 0 or (k < N_PRIVILEGED and costs[best] < np.inf))
            if text.get_visible():
                taken = np.append(taken, boxes[best, None], axis=0)
                if self.radii is not None:
                    text.xyann = tuple(shifts[best] / point)


def _overlaps(boxes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """How many of the others each box meets. A box is its lower and its upper corner."""
    meets = (boxes[:, None, 0] < others[:, 1]) & (boxes[:, None, 1] > others[:, 0])
    return meets.all(axis=2).sum(axis=1)
