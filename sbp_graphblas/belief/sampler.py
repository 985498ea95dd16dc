"""One Markov chain at temperature 1, and what it has seen."""

import numpy as np
from scipy import sparse

from sbp_graphblas.belief.gibbs import Chances, draw_blocks
from sbp_graphblas.belief.plan import FEW_NODES, LONGEST, Plan
from sbp_graphblas.belief.tally import Tally
from sbp_graphblas.core.blockmodel import Blockmodel
from sbp_graphblas.core.chain import Chain
from sbp_graphblas.metrics.matching import match_blocks
from sbp_graphblas.moves.proposals import rule_for
from sbp_graphblas.ops.tally import count_pairs
from sbp_graphblas.randomness import new_key

TEMPERATURE = 1.0
# While the chain warms up, a node that is found this likely to leave is visited in every sweep.
RESTLESS = 0.005


class Sampler:
    def __init__(self, start: Blockmodel, plan: Plan, rng: np.random.Generator) -> None:
        self.start, self.plan, self.rng, self.chain = start, plan, rng, Chain(start)
        N, B = start.level.n_nodes, start.n_blocks
        self.model, self.tally = start, Tally.empty(N, B)
        self._chances = Chances.certain(start.labels, min(plan.candidates.width, B))
        self._periods, self._n_sweeps = plan.periods.copy(), 0
        self._rule = rule_for(self.chain, temperature=TEMPERATURE)
        self._phases = rng.integers(LONGEST, size=N, dtype=np.int8)

    def sweep(self, is_recorded: bool) -> None:
        self._n_sweeps += 1
        turn = np.int8(self._n_sweeps % LONGEST)
        is_visited = (self._phases ^ turn) & (self._periods - 1) == 0  # They are powers of two.
        # The plan's margins are estimates, so the first sweep looks at every node.
        nodes = np.flatnonzero(is_visited | (self._n_sweeps == 1))
        nodes = self.start.level.constraints.free_among(nodes)
        batches, is_small = self.plan.batches[nodes], len(self._periods) <= FEW_NODES
        for batch in self.rng.permutation(int(self.plan.batches.max()) + 1):
            if self._step(nodes[batches == batch]) and is_small:
                self.chain.renew_levels()
        self.model = self.chain.model()
        self.chain.renew_levels(self.model)
        if not is_recorded:
            self._periods[nodes[self._chances.values[nodes].max(axis=1) < 1 - RESTLESS]] = 1
        elif is_small:  # Blocks may swap within a sweep, which only its end is aligned for.
            self.tally.add(Chances.certain(self.model.labels, 1), self._names())
        else:
            self.tally.add(self._chances, self._names())

    def _step(self, nodes: np.ndarray) -> bool:
        """Draw new blocks for one batch, and say whether any node moved."""
        if len(nodes) == 0:
            return False
        chain, rule = self.chain, self._rule._replace(key=new_key(self.rng))
        targets = draw_blocks(chain, self.plan.candidates, nodes, rule, self._chances)
        moves = targets != chain.labels[nodes]
        if not moves.any():
            return False
        chain.move(*chain.permitted(nodes[moves], targets[moves], spare_blocks=True))
        return True

    def _names(self) -> np.ndarray:
        """The block of the start that each block now stands for: most nodes keep their name.

        Only free blocks of one kind can stand for each other.
        """
        B, rules = self.start.n_blocks, self.chain.constraints
        classes = rules.kinds_of(B).astype(np.int64)
        classes[rules.pinned] = B + rules.pinned
        now, then, counts = count_pairs(self.model.labels, self.start.labels, B)
        now, then, counts = (x[classes[now] == classes[then]] for x in (now, then, counts))
        stayed = np.bincount(now, counts * (now == then), B)
        names = np.arange(B, dtype=np.int32)
        if (counts > stayed[now]).any():
            now, then, _ = match_blocks(sparse.csr_array((counts, (now, then)), shape=(B, B)))
            by_class = np.argsort(classes, kind="stable")
            names[by_class[~np.isin(by_class, now)]] = by_class[~np.isin(by_class, then)]
            names[now] = then
        return names
