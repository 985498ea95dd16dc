"""A graph with layers, of which some may be noise: those are described as one block.

The other layers are the *pool*. Which they are follows from the blocks alone, so a partition has
one description length however it was found.
"""

import math
from dataclasses import replace

import numpy as np

from sbp_graphblas import supra
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.level import SIZE, Level
from sbp_graphblas.graph import Graph
from sbp_graphblas.models.bins import log_choices
from sbp_graphblas.models.counting import log_gamma
from sbp_graphblas.models.forms import Form, flattened, forms_of
from sbp_graphblas.models.registry import DEFAULT, Model
from sbp_graphblas.models.shares import Noise
from sbp_graphblas.ops.rows import row_indices

# A layer is tried as noise if the blocks save under this share of the most that they save on an
# edge of any layer, or under its square. Blocks that were fitted to noise seem to save a little.
FAINT = 0.1
# A layer's own pattern is as far from none as so many edges a pair of blocks can tell.
PSEUDOCOUNTS = 8.0 ** np.arange(-2, 3)


class Multiplex:
    """The `Forms` of a graph that has edges, and at least two layers. Empty ones do not count."""

    def __init__(self, graph: Graph, mode: str, model: Model) -> None:
        used = np.flatnonzero(sizes := supra.layer_sizes(graph._signed_layers, graph.n_nodes))
        self._emptiness = _choosing(len(graph.layers), len(used))
        self.graph = graph if len(used) == len(graph.layers) else graph._of_layers(used)
        self.mode, self.model, self.sizes = mode, model, sizes[used]
        self._whole = self._with_nats(self.graph, _choosing(len(used), len(used)), is_part=False)
        self._pools: dict[bytes, list[Form]] = {}  # those that were tried last

    def first_form(self) -> Form:
        level, objective = self._whole[0]
        return level, replace(objective, forms=self)

    def ranked(self, model: Blockmodel) -> list[Blockmodel]:
        models = self._adopt(model, self._whole)
        (savings, by_pattern), pools = self._savings(models[0].blocks), dict[bytes, list[Form]]()
        telling = by_pattern > FAINT * by_pattern.max()
        for pool in telling, savings > FAINT**2 * savings.max():
            if pool.any() and not pool.all():
                key = pool.tobytes()
                pools[key] = pools.get(key) or self._pools.get(key) or self._pooling(pool)
        self._pools = pools or self._pools
        models += [each for forms in pools.values() for each in self._adopt(model, forms)]
        models.sort(key=lambda each: round(each.description_length, 6))
        vars(models[0])["_telling"] = telling
        return models

    def shortest(self, model: Blockmodel) -> Blockmodel:
        return model if "_telling" in vars(model) else self.ranked(model)[0]

    def telling(self, model: Blockmodel) -> np.ndarray:
        return vars(self.shortest(model))["_telling"]

    def flattened(self, chosen: np.ndarray) -> Form:
        part = self.graph._of_layers(np.flatnonzero(chosen))
        flat = Model.named(DEFAULT, self._whole[0][1].degree_corrected)
        return (
            flattened(part, self.mode, flat)
            if part.layers
            else next(forms_of(part, self.mode, flat))
        )

    def _pooling(self, pool: np.ndarray) -> list[Form]:
        kept, rest = (self.graph._of_layers(np.flatnonzero(mask)) for mask in (pool, ~pool))
        one = np.zeros(self.graph.n_nodes, np.int32)
        blocks = (
            Blockmodel.of(*form, one)
            for form in forms_of(rest, self.mode, self.model, is_part=True)
        )
        # The one block is not told again. How many edges are noise is.
        noise = min(block.description_length for block in blocks) - math.log(len(one))
        noise += math.log(self._whole[0][1].census.total_weight)
        return self._with_nats(kept, noise + _choosing(len(pool), int(pool.sum())), is_part=True)

    def _with_nats(self, graph: Graph, nats: float, *, is_part: bool) -> list[Form]:
        forms = []
        for level, objective in forms_of(graph, self.mode, self.model, is_part=is_part):
            constant = Noise(objective.census, self._emptiness + nats)
            forms.append((level, replace(objective, terms=(constant, *objective.terms))))
        return forms

    def _adopt(self, model: Blockmodel, forms: list[Form]) -> list[Blockmodel]:
        """The model's blocks and levels in the forms of one pool, with its kind of prior on M."""
        models, known = [], model if model.level.sides is forms[0][0].sides else None
        for level, objective in forms:
            prior = type(model.objective.terms[-1])(objective.census)
            objective = replace(objective, terms=(*objective.terms[:-1], prior), forms=self)
            level = level.constrained(model.level.constraints)
            if known is None:
                blocks = level.contract(model.labels, model.n_blocks)
            elif level.layers == known.level.layers:
                level, blocks = known.level, known.blocks
            else:
                blocks = level.reclassed(known.blocks, model.labels)
            models.append(Blockmodel(level, objective, model.labels, blocks, model.parents))
            known = known or models[0]
        return models

    def _savings(self, blocks: Level) -> list[np.ndarray]:
        """About the nats that the blocks save on an edge of each layer, or 0.

        The first are over random edges, and the second over a layer's own degrees in the blocks.
        """
        if len(self.sizes) == 1:
            return [np.ones(1)] * 2
        layers, B, n_sides = blocks.stack[-1], blocks.n_nodes, len(blocks.sides)
        cells, sizes = layers.own_profiles, blocks.totals[:, SIZE] / self.graph.n_nodes
        r, (parts, s) = row_indices(cells), np.divmod(cells.columns, B)
        r, s, k, n = (x[parts % n_sides == 0] for x in (r, s, parts // n_sides, cells.weights))
        ends = [_sums_by(k * B + side, n) / _sums_by(k, n) for side in (r, s)]
        chances = np.array([sizes[r] * sizes[s], ends[0] * ends[1]])
        if not blocks.directed:
            r, s, k, n, *chances = (x[s <= r] for x in (r, s, k, n, *chances))
            n, chances = n / (1 + (r == s)), np.multiply(chances, 2 - (r == s))
        owners = layers.owners if len(blocks.layers) > 1 else np.arange(layers.depth)
        others = (_sums_by(r * B + s, n) - n) / (n.sum() - _sums_by(k, n))
        savings = (_saved(k, n, each, others, B) for each in chances)
        return [np.bincount(owners, each) / np.bincount(owners[k], n) for each in savings]


def _saved(
    layers: np.ndarray, counts: np.ndarray, chances: np.ndarray, others: np.ndarray, B: int
) -> np.ndarray:
    """Each layer's gain on the `chances` of its cells, by its own pattern or by the `others`'."""
    trials = [np.bincount(layers, counts * np.log((1 + others / chances) / 2))]
    totals, plain = np.bincount(layers, counts), np.bincount(layers, counts * np.log(chances))
    for alpha in PSEUDOCOUNTS * B**2:
        cells = np.bincount(
            layers, log_gamma(alpha * chances + counts) - log_gamma(alpha * chances)
        )
        trials.append(cells - log_gamma(alpha + totals) + math.lgamma(alpha) - plain)
    return (np.max(trials, axis=0) - math.log(len(trials))).clip(0)


def _sums_by(keys: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For each item, the sum over all that have its key."""
    keys = np.unique(keys, return_inverse=True)[1] if keys.max() > 4 * len(keys) else keys
    return np.bincount(keys, values)[keys]


def _choosing(n_layers: int, n_chosen: int) -> float:
    """The nats that name at least one of the layers."""
    return math.log(n_layers) + log_choices(n_layers, n_chosen)
