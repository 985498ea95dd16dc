"""The default search."""
import os, time
from dataclasses import replace
import numpy as np

from sbp_graphblas.model.blockmodel import Blockmodel, close_gaps
from sbp_graphblas.moves.cluster import cluster_nodes
from sbp_graphblas.moves.merge import merge_blocks, propose_merges
from sbp_graphblas.moves.nodal import Sweeps, move_nodes
from sbp_graphblas.moves.split import halve, undo_losses
from sbp_graphblas.search.problem import Problem

def P(name, default):
    return type(default)(os.environ.get(name, default))

class Multilevel:
    def _fit(self, problem: Problem, rng: np.random.Generator) -> Blockmodel:
        level = problem.level
        if level.n_entries == 0:
            return problem.model(np.arange(level.n_nodes) % problem.min_blocks)
        self.small = small = level.n_entries < P("SMALL", 150_000) * 2
        model = problem.start or seed(problem, rng)
        problem.report("seed", model)
        self.tol = P("TOL", 1e-4) * model.description_length
        self.sweeps = Sweeps((0.0,) * P("NS", 4), self.tol, P("NB", 4), P("NF", 3), P("NV", 2), P("ND", 1), P("MARGIN", 4.0))
        best = model = self.descend(problem, model, rng, P("RATIO", 0.5))
        ops = P("OPS", "rs")
        for _ in range(P("ROUNDS", 6)):
            before = best.description_length
            for op in ops:
                trial = getattr(self, "op_" + op)(problem, best, rng)
                problem.report(op, trial)
                best = problem.best(best, trial)
            if before - best.description_length < self.tol * P("STOP", 1.0):
                break
        if problem.min_blocks == 1:
            best = problem.best(best, best.merged(np.zeros(best.n_blocks, int)))
        return best

    def descend(self, problem, model, rng, ratio, sweeps=None):
        sweeps = sweeps or self.sweeps
        while True:
            model = move_nodes(model, rng, sweeps, min_blocks=problem.min_blocks)
            problem.report(" move", model)
            floor = max(problem.min_blocks, int(model.n_blocks * ratio))
            start = model
            while model.n_blocks > floor:
                forced = model.n_blocks > problem.max_blocks
                merged = merge_blocks(model, propose_merges(model, rng), model.n_blocks - floor, np.inf if forced else 0.0)
                if merged is model:
                    break
                model = merged
            if model is start:
                return model
            problem.report(" merge", model)

    def op_s(self, problem, model, rng, slack=0.0):
        sides = rng.integers(2, size=model.level.n_nodes, dtype=np.int32)
        halves, siblings = halve(model, sides, rng, replace(self.sweeps, temperatures=(0.0,) * P("SS", 5)))
        split = undo_losses(halves, siblings, rng, slack)
        if split.n_blocks == model.n_blocks:
            return model
        return self.descend(problem, split, rng, P("RATIO", 0.5))

    def op_x(self, problem, model, rng):
        sides = rng.integers(2, size=model.level.n_nodes, dtype=np.int32)
        halves, siblings = halve(model, sides, rng, replace(self.sweeps, temperatures=(0.0,) * P("SS", 5)))
        return self.descend(problem, halves, rng, P("XR", 0.8))

    def op_a(self, problem, model, rng):
        temps = tuple(np.linspace(P("T0", 1.0), P("T1", 0.2), P("NA", 20))) + (0.0,) * 5
        model = move_nodes(model, rng, replace(self.sweeps, temperatures=temps), min_blocks=problem.min_blocks)
        return self.descend(problem, model, rng, 0.8)

    def coarse(self, problem, model, rng, pieces):
        level = problem.level
        clusters = cluster_nodes(level, model.labels, np.maximum(model.blocks.degrees, 1e-9) / pieces, rng, P("RS", 2))
        clusters, n = close_gaps(clusters)
        labels = np.empty(n, np.int32)
        labels[clusters] = model.labels
        return clusters, Blockmodel(level.contract(clusters, n), model.objective, labels, model.blocks)

    def op_r(self, problem, model, rng):
        clusters, coarse = self.coarse(problem, model, rng, P("PIECES", 8.0))
        T = P("RT", 0.0)
        temps = tuple(np.linspace(T, T / 5, P("NR", 10) if T else 0)) + (0.0,) * 4
        coarse = move_nodes(coarse, rng, replace(self.sweeps, temperatures=temps), min_blocks=problem.min_blocks)
        sides = rng.integers(2, size=coarse.level.n_nodes, dtype=np.int32)
        coarse = undo_losses(*halve(coarse, sides, rng, self.sweeps), rng)
        model = Blockmodel(problem.level, model.objective, coarse.labels[clusters], coarse.blocks)
        return self.descend(problem, model, rng, 0.8)


def seed(problem, rng):
    level = problem.level
    capacity = level.degrees.sum() / (P("C0", 1.0) * level.n_nodes**0.5)
    labels = cluster_nodes(level, np.zeros(level.n_nodes, np.int32), np.array([capacity]), rng, P("LP", 3))
    isolated = np.flatnonzero(level.degrees == 0)
    labels[isolated] = isolated[:1]
    return problem.model(labels)
