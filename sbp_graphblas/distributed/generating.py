"""An A-BTER graph whose shards are written by the ranks."""

from itertools import chain

from sbp_graphblas.distributed.ranks import Ranks
from sbp_graphblas.generate.bter.plan import AbterPlan
from sbp_graphblas.generate.layout import drafted
from sbp_graphblas.io.destination import check_room
from sbp_graphblas.io.paths import PathLike


def write_shards(ranks: Ranks, plan: AbterPlan, stem: PathLike, n_shards: int) -> dict[str, int]:
    """Write the files of `plan.write`, and return name → lines for all of them.

    No file takes its name until every rank has written its own in full.
    """
    writers = plan._writers(stem, n_shards, None)
    own = dict(list(writers.items())[:n_shards][ranks.rank :: ranks.size])
    if ranks.rank == ranks.size - 1:  # It has the fewest shards, so it takes the truth.
        own |= list(writers.items())[n_shards:]
    # Other machines may have disks of their own.
    nearby = chain.from_iterable(ranks.gather_nearby(list(own)))
    check_room(plan._sizes(nearby, n_shards))
    ranks.meet()
    with drafted(own) as lines:
        everyones = ranks.gather(lines)
    ranks.meet()
    written = {path: count for found in everyones for path, count in found.items()}
    return {path: written[path] for path in writers}
