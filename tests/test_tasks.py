"""Compiled tasks on tiles: each runs once, in order, on any number of threads."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from suitesparse_graphblas import lib

from sbp_graphblas import threads
from sbp_graphblas.ops import tiles
from sbp_graphblas.ops.tiles import Tiles
from sbp_graphblas.tasks import own, task
from sbp_graphblas.threads import parallel_map, using_threads


@task
def scale_and_add(values, factor, term, tile):
    for at in range(tile.first, tile.stop):
        values[at] = factor * values[at] + term


@task
def count_by_thread(scratch, tile):
    own(scratch, tile.thread)[0] += tile.stop - tile.first


@task
def fail_at(number, status, tile):
    return status if tile.number == number else 0


def two_steps(n):
    values, each = np.arange(n), Tiles(np.arange(n + 1))
    each.add(scale_and_add, values, 2, 1)
    each.add(scale_and_add, values, 3, 0)
    each.run(count_by_thread, counts := each.scratch(1, int))
    return np.array_equal(values, 6 * np.arange(n) + 3) and counts.sum() == n


@pytest.mark.parametrize("n_threads", [1, 2, 7])
def test_each_tile_gets_each_task_once_and_in_order(n_threads):
    with using_threads(n_threads):
        assert all(two_steps(n) for n in [*range(1, 200), 20_000])


def test_threads_that_have_gone_to_sleep_or_to_python_come_back():
    with using_threads(3):
        assert two_steps(5_000)
        while threads._team.board[threads.PRESENT :].any():
            time.sleep(0.01)
        assert two_steps(5_000)
        assert all(parallel_map(two_steps, [100] * 9))
        assert two_steps(5_000)


def test_callers_on_several_threads_have_a_team_each():
    def call(_):
        with using_threads(2):
            return all(map(two_steps, [300] * 50))

    with ThreadPoolExecutor(3) as pool:
        assert all(pool.map(call, range(3)))


@pytest.mark.parametrize(
    ("status", "error"), [(lib.GrB_OUT_OF_MEMORY, MemoryError), (lib.GrB_PANIC, RuntimeError)]
)
def test_a_failure_is_raised_and_the_team_goes_on(status, error):
    with using_threads(2):
        with pytest.raises(error):
            Tiles(np.arange(100)).run(fail_at, 50, status)
        assert two_steps(100)


def test_a_program_that_is_too_long_is_refused():
    each, values = Tiles(np.arange(2)), np.arange(1)
    with pytest.raises(OverflowError, match="too many tasks"):
        [each.add(scale_and_add, values, 1, 0) for _ in range(1_000)]


@given(st.integers(0, 2**32), st.integers(1, 9), st.integers(0, 300))
def test_tiles_cover_the_nodes_and_fit_their_room(seed, n_threads, n_nodes):
    rng = np.random.default_rng(seed)
    lengths, nodes = rng.zipf(1.5, 300).clip(max=10**5) - 1, rng.permutation(300)[:n_nodes]
    with pytest.MonkeyPatch.context() as patch, using_threads(n_threads):
        patch.setattr(tiles, "SMALLEST_TILE", 50)
        each = Tiles.of_nodes(lengths, nodes)
    parts = np.split(lengths[nodes] + tiles.ROW_WORK, each.cuts[1:-1])
    assert (each.cuts[0], each.cuts[-1]) == (0, n_nodes)
    assert all(map(len, parts)) or n_nodes == 0
    assert (each.most_rows, each.most_work) == (max(map(len, parts)), max(map(sum, parts)))
