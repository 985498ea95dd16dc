"""A graph with layers, of which some may be noise: those are described as one block.

The other layers are the *pool*. Which they are follows from the blocks alone, so a partition has
one description length however it was found.
"""

import math
from dataclasses import replace

import numpy as np

from sbp_graphblas import supra
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.graph import Graph
from sbp_graphblas.models.bins import log_choices
from sbp_graphblas.models.forms import Form, flattened, forms_of
from sbp_graphblas.models.registry import DEFAULT, Model
from sbp_graphblas.models.savings import layer_savings
from sbp_graphblas.models.shares import Noise

# A layer is tried as noise if the blocks save under this share of the most that they save on an
# edge of any layer, or under its square. Blocks that were fitted to noise seem to save a little.
FAINT = 0.1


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
        masks, pools = [np.ones(1, bool)], dict[bytes, list[Form]]()
        if len(self.sizes) > 1:
            plain, corrected = layer_savings(models[0].blocks)
            masks = [corrected > FAINT * corrected.max(), plain > FAINT**2 * plain.max()]
        for pool in (mask for mask in masks if mask.any() and not mask.all()):
            key = pool.tobytes()
            pools[key] = pools.get(key) or self._pools.get(key) or self._pooling(pool)
        self._pools = pools or self._pools
        models += [each for forms in pools.values() for each in self._adopt(model, forms)]
        models.sort(key=lambda each: round(each.description_length, 6))
        vars(models[0])["_telling"] = masks[0]  # It also marks the model as the shortest.
        return models

    def shortest(self, model: Blockmodel) -> Blockmodel:
        return model if "_telling" in vars(model) else self.ranked(model)[0]

    def telling(self, model: Blockmodel) -> np.ndarray:
        return vars(self.shortest(model))["_telling"]

    def flattened(self, chosen: np.ndarray) -> Form:
        part = self.graph._of_layers(np.flatnonzero(chosen))
        flat = Model.named(DEFAULT, self._whole[0][1].degree_corrected)
        if part.layers:
            return flattened(part, self.mode, flat)
        return next(forms_of(part, self.mode, flat))  # One alone keeps its amounts.

    def _pooling(self, pool: np.ndarray) -> list[Form]:
        kept, rest = (self.graph._of_layers(np.flatnonzero(mask)) for mask in (pool, ~pool))
        one = np.zeros(self.graph.n_nodes, np.int32)
        forms = forms_of(rest, self.mode, self.model, is_part=True)
        noise = min(Blockmodel.of(*form, one).description_length for form in forms)
        # That there is one block goes without saying, but the number of its edges does not.
        noise -= math.log(len(one))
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


def _choosing(n_layers: int, n_chosen: int) -> float:
    """The nats that name at least one of the layers."""
    return math.log(n_layers) + log_choices(n_layers, n_chosen)
