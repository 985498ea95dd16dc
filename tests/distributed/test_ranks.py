"""Exchanges that pass the size of one message, and what launchers leave in the environment."""

import os
from unittest import mock

import numpy as np
import pytest

import sbp_graphblas as sbp
from sbp_graphblas.distributed import ranks as module

LIMIT = 100


def parcel(sender, receiver):
    return bytes(range(sender, 250)) * (sender * receiver)


def exchange_in_small_pieces(comm, _):
    from mpi4py import MPI

    class Limited(MPI.Intracomm):
        """Refuses a large buffer, as Open MPI does one of 2 GiB."""

        def __getattribute__(self, name):
            def start(*arguments):
                buffers = (each[0] if isinstance(each, list) else each for each in arguments)
                assert all(isinstance(b, int) or memoryview(b).nbytes <= LIMIT for b in buffers)
                return method(*arguments)

            method = super().__getattribute__(name)
            return start if name.startswith("I") else method

    module.LARGEST_MESSAGE = LIMIT
    ranks = module.Ranks(Limited(comm))
    found = {
        "gather": ranks.gather(parcel(comm.rank, 1)),
        "deal": ranks.deal([parcel(comm.rank, other) for other in range(comm.size)]),
        "sum": ranks.sum(np.arange(90.0).reshape(3, 30).T * comm.rank).tolist(),
        "empty sum": ranks.sum(np.zeros(0)).tolist(),
    }
    os.environ["OMP_NUM_THREADS"] = str(1 + 99 * comm.rank)
    module.LARGEST_MESSAGE = 2**30
    with mock.patch.object(module.Allowance, "here") as here:
        here.return_value = module.Allowance(set(range(64)), {(1, 1): 12.0})
        found["threads"] = module.Ranks(comm).fair_threads()
    return found


@pytest.fixture(scope="module")
def found(mpi, tmp_path_factory):
    return mpi.call(3, exchange_in_small_pieces, None, tmp_path_factory.mktemp("ranks"))


def test_large_exchanges_go_in_pieces(found):
    for rank, each in enumerate(found):
        assert each["gather"] == [parcel(sender, 1) for sender in range(3)]
        assert each["deal"] == [parcel(sender, rank) for sender in range(3)]
        assert each["sum"] == (3 * np.arange(90.0).reshape(3, 30).T).tolist()
        assert each["empty sum"] == []


def test_ranks_share_a_quota_and_keep_to_omp_num_threads(found):
    assert [each["threads"] for each in found] == [1, 4, 4]


@pytest.fixture
def alone(monkeypatch):
    """An MPI whose world is this process."""
    MPI = mock.Mock(**{"COMM_WORLD.Get_size.return_value": 1})
    monkeypatch.setattr(module, "load_mpi", lambda: MPI)
    return MPI.COMM_WORLD


@pytest.mark.parametrize("name", ["SLURM_STEP_NUM_TASKS", "PMI_SIZE", "OMPI_COMM_WORLD_SIZE"])
def test_tasks_that_are_each_alone_are_refused(alone, name):
    environment = mock.patch.dict(os.environ, {name: "4"}, clear=True)
    with environment, pytest.raises(sbp.InputError, match="each is alone"):
        sbp.distributed.partition("graph.tsv")


@pytest.mark.parametrize(
    "environment",
    [
        {"SLURM_STEP_NUM_TASKS": "1", "SLURM_NTASKS": "4"},
        {"SLURM_STEP_NUM_TASKS": "4", "PMI_SIZE": "1"},
    ],
)
def test_one_rank_may_run_inside_a_larger_job(alone, environment):
    with mock.patch.dict(os.environ, environment, clear=True):
        assert module._checked(None) is alone
