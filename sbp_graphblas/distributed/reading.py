"""Each rank parses its share of the files. Together they find what a plain run would."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sbp_graphblas.distributed.numbering import Edges, number_integers, number_texts, unite
from sbp_graphblas.distributed.ranks import Ranks
from sbp_graphblas.distributed.shares import Table, Uncuttable, blocks_of_lines, inspect, own_spans
from sbp_graphblas.errors import InputError
from sbp_graphblas.io import EdgeList, ReadOptions, expand_paths
from sbp_graphblas.io.files import read_file
from sbp_graphblas.io.plain import check_plain
from sbp_graphblas.io.reading import join_files
from sbp_graphblas.io.source import naming
from sbp_graphblas.io.tables.edge_list import parse_batches
from sbp_graphblas.io.tables.quick import Batch
from sbp_graphblas.io.text import decode
from sbp_graphblas.wording import counted

ON_RANKS = "a search on MPI ranks"


class Listing(NamedTuple):
    """What the files say, which is the same on every rank."""

    directed: bool | None
    two_way: bool
    notes: tuple[str, ...]
    kinds: np.ndarray | None


@dataclass
class _Share:
    """How one rank fared with its lines of one file."""

    n_lines: int = 0
    has_text_ids: bool = False
    is_uncuttable: bool = False
    fault: str | None = None  # with its line counted from the start of the share
    batches: list[Batch] = field(default_factory=list)


def read_shares(ranks: Ranks, names: Any, options: ReadOptions) -> tuple[Listing, Edges]:
    """What the files say, and this rank's share of their edges as positions among the nodes."""
    paths = ranks.from_leader(lambda: expand_paths(names))
    parts: list[Edges] = []
    outlines = _read_cut(ranks, paths, options, parts)
    uncut = [k for k in range(len(paths)) if k not in outlines]
    own_files = _whole_files(paths, uncut, ranks)
    for found in ranks.gather({k: _read_whole(paths[k], options, parts) for k in own_files}):
        outlines |= found

    filled = [k for k in outlines if len(outlines[k].nodes)]
    own = unite(ranks, parts, keep_order=len(filled) == 1 and filled[0] in uncut)
    whole = join_files([outlines[k] for k in range(len(paths))], sum(ranks.gather(len(own.rows))))
    notes = whole.notes + _uncut_note(len(uncut), len(paths), ranks.size)
    return Listing(whole.directed, whole.two_way, notes, whole.kinds), own


def _read_cut(
    ranks: Ranks, paths: list[Path], options: ReadOptions, parts: list[Edges]
) -> dict[int, EdgeList]:
    """Add this rank's lines to `parts`, and outline each file that turns out to bear cutting."""
    tables = ranks.from_leader(lambda: [inspect(path, options) for path in paths])
    spans = own_spans(tables, ranks.rank, ranks.size)
    shares = [_parse(*each) for each in zip(paths, tables, spans, strict=True)]
    everyones = ranks.gather([replace(share, batches=[]) for share in shares])
    outlines, integers = {}, []
    for k, (path, table) in enumerate(zip(paths, tables, strict=True)):
        outcomes = [each[k] for each in everyones]
        if table is not None and not any(share.is_uncuttable for share in outcomes):
            _raise_first_fault(path, table, outcomes)
            notes = ("Edge list.", *table.layout.schema.notes)
            if any(share.has_text_ids for share in outcomes):
                part, more = number_texts(ranks, shares[k].batches)
                parts.append(part)
                notes += more
            else:
                integers += shares[k].batches
            outlines[k] = _outline(1, table.layout.schema.directed, notes)
        shares[k].batches.clear()
    if integers:
        parts.append(number_integers(integers))
    return outlines


def _read_whole(path: Path, options: ReadOptions, parts: list[Edges]) -> EdgeList:
    edges = read_file(path, options)
    check_plain(ON_RANKS, edges)
    parts.append(Edges.of(edges))
    outline = _outline(len(edges.nodes), edges.directed, edges.notes, edges.two_way)
    return (
        outline if edges.kinds is None else replace(outline, nodes=edges.nodes, kinds=edges.kinds)
    )


def _parse(path: Path, table: Table | None, span: range) -> _Share:
    share = _Share()
    if table is None or not span:
        return share
    with naming(path):
        try:
            for block in blocks_of_lines(path, table, span):
                text = decode(block, "utf-8" if not block.isascii() or b"\0" in block else None)[0]
                share.batches += parse_batches(text, table.layout, 0, 1)
                share.n_lines += int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))
        except Uncuttable:
            return _Share(is_uncuttable=True)
        except InputError as error:
            return _Share(fault=_lines_later(str(error), share.n_lines))
    ids = [column for batch in share.batches for column in (batch.sources, batch.targets)]
    share.has_text_ids = not all(isinstance(column, np.ndarray) for column in ids)
    return share


def _raise_first_fault(path: Path, table: Table, outcomes: list[_Share]) -> None:
    """Only now that the earlier ranks have counted their lines is a fault's place known."""
    n_lines = table.layout.dialect.first_line - 1
    for share in outcomes:
        if share.fault is not None:
            with naming(path):
                raise InputError(_lines_later(share.fault, n_lines))
        n_lines += share.n_lines


def _lines_later(message: str, n_lines: int) -> str:
    return re.sub(r"^line (\d+)", lambda line: f"line {int(line[1]) + n_lines}", message)


def _whole_files(paths: list[Path], uncut: list[int], ranks: Ranks) -> list[int]:
    """The files that this rank reads alone. Standard input and pipes reach only rank 0."""
    readers = ranks.from_leader(
        lambda: [turn % ranks.size * paths[k].is_file() for turn, k in enumerate(uncut)]
    )
    return [k for k, reader in zip(uncut, readers, strict=True) if reader == ranks.rank]


def _outline(
    n_nodes: int, directed: bool | None, notes: tuple[str, ...], two_way: bool = False
) -> EdgeList:
    """A file without its edges, and with one node if it has any."""
    none = np.zeros(0, np.int64)
    return EdgeList(np.arange(min(n_nodes, 1)), none, none, None, directed, notes, two_way)


def _uncut_note(n_uncut: int, n_files: int, n_ranks: int) -> tuple[str, ...]:
    if n_uncut == 0 or n_ranks == 1:
        return ()
    if n_files == 1:
        return ("This file cannot be cut into shares, so one rank read it and dealt it out.",)
    return (f"{counted(n_uncut, 'file')} could not be cut into shares; one rank read each whole.",)
