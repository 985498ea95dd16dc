"""The degree-corrected stochastic blockmodel of the Graph Challenge (Kao et al., section II)."""

import math
from typing import Any

import numpy as np
from graphblas import Matrix
from numpy.typing import ArrayLike

from sbp_graphblas.arrays import to_csr
from sbp_graphblas.errors import InputError, whole_number
from sbp_graphblas.generate.checks import MAX_COUNT, count, number, positive, switch, whole_numbers
from sbp_graphblas.generate.planted import Planted
from sbp_graphblas.generate.poisson import Rates, Runs, draw_adjacency
from sbp_graphblas.generate.presets import DEFAULT, PRESETS, BySize, Preset
from sbp_graphblas.graph import Graph
from sbp_graphblas.machine.memory import check_memory
from sbp_graphblas.randomness import resolve_seed
from sbp_graphblas.threads import using_threads

# The challenge's graphs have ⌊N^0.35⌋ blocks.
BLOCK_COUNT_EXPONENT = 0.35
# Drawing holds at least this much: the rates, and each edge in a stripe and in the whole matrix.
BYTES_PER_NODE, BYTES_PER_EDGE = 48, 16


def dcsbm(
    n_nodes: int,
    *,
    seed: int | None = None,
    preset: str | None = None,
    n_blocks: int | None = None,
    block_sizes: ArrayLike | None = None,
    size_variation: float | None = None,
    overlap: float | None = None,
    interaction: Any = None,
    edges_per_node: float | None = None,
    degree_exponent: float | None = None,
    degree_ratio: float = 10.0,
    directed: bool = True,
    weighted: bool = False,
    threads: int | None = None,
) -> Planted:
    """Generate a graph with known blocks from the degree-corrected stochastic blockmodel.

    This is the Graph Challenge's generator. The edge i → j has the Poisson rate θᵢ θⱼ Ω[bᵢ, bⱼ],
    where bᵢ is the block of node i, θᵢ sets its degree and Ω says how strongly blocks link. The
    graph has no loops. Time and memory are O(N + E).

    Parameters
    ----------
    n_nodes : int
        N, the number of nodes, at least 2.
    seed : int, optional
        The seed of the random numbers. One seed gives one graph on any number of threads. None
        draws a new seed, and records it in the result's `seed`.
    preset : str, optional
        A class of the 2022 challenge, named by its overlap and then by its variation in block
        size: "low-low", "low-high", "high-low" or "high-high". "hard" has the overlap, variation
        and density of the large high-high graphs at any size. A preset gives all nodes θ = 1, and
        replaces the defaults of `size_variation`, `overlap` and `edges_per_node`. Any argument
        that you give overrides it.
    n_blocks : int, optional
        B, the number of blocks. None takes it from `block_sizes` or `interaction`, or else uses
        ⌊N^0.35⌋.
    block_sizes : array_like of int, optional
        The number of nodes in each block, in place of `size_variation`. They must sum to N.
    size_variation : float, optional
        The standard deviation of the block sizes over their mean, from 0 for equal sizes up to 10.
        Sizes are drawn from Dirichlet(1/variation²). None means 0.32.
    overlap : float, optional
        The share of the edges that would run between blocks if all blocks had one size, from 0 to
        1. More overlap makes the blocks harder to find. None means 1/6.
    interaction : matrix, optional
        Ω itself, in place of `overlap`: a B×B array, SciPy or GraphBLAS matrix, in any unit. It
        must be symmetric for an undirected graph.
    edges_per_node : float, optional
        E/N, which is the mean out-degree, or half the mean degree of an undirected graph. None
        means 20, or fewer where that would more than half fill the blocks.
    degree_exponent : float, optional
        The exponent of the power law from which θ is drawn. `math.inf` gives all nodes θ = 1. None
        means 2.5.
    degree_ratio : float, default 10.0
        The largest possible θ over the smallest.
    directed : bool, default True
        Whether edges have a direction.
    weighted : bool, default False
        True keeps repeated edges as whole-number weights, which then sum to E. False draws again
        until the graph has E distinct edges, to about 0.1%.
    threads : int, optional
        The number of threads. None uses every processor, as in `sbp.partition`.

    Returns
    -------
    Planted
        The graph, with the true block of each node.

    Raises
    ------
    InputError
        If an argument is out of range or contradicts another, or the blocks have no room for so
        many edges.
    MemoryError
        If the graph cannot fit in the free memory. On Linux this is checked beforehand.

    References
    ----------
    Kao et al., "Streaming Graph Challenge: Stochastic Block Partition", 2017, section II.

    Examples
    --------
    >>> import sbp_graphblas as sbp
    >>> planted = sbp.generate.dcsbm(1000, preset="high-high", seed=1)
    >>> planted.graph.n_nodes, int(planted.truth.max()) + 1
    (1000, 11)

    Three blocks that link in a cycle, and not to themselves:

    >>> cycle = [[0, 1, 0], [0, 0, 1], [1, 0, 0]]
    >>> planted = sbp.generate.dcsbm(90, interaction=cycle, seed=1)
    >>> sbp.quality(planted.graph, planted.truth).modularity < 0
    True
    """
    n_nodes = count("n_nodes", n_nodes, least=2)
    directed, weighted = switch("directed", directed), switch("weighted", weighted)
    seed = resolve_seed(seed)
    defaults = _preset(preset)
    _refuse_both(block_sizes=block_sizes, size_variation=size_variation)
    _refuse_both(interaction=interaction, overlap=overlap)
    rng = np.random.default_rng(seed)
    check_memory(BYTES_PER_NODE * n_nodes, f"a graph of {n_nodes:,} nodes")

    omega = None
    if interaction is not None:
        omega, n_blocks = _given_interaction(interaction, n_blocks, directed)
    if block_sizes is None:
        variation = defaults.size_variation if size_variation is None else size_variation
        sizes = _draw_sizes(n_nodes, n_blocks, variation, rng)
    else:
        sizes = _given_sizes(block_sizes, n_nodes, n_blocks)
    if omega is None:
        overlap = _at_size(defaults.overlap, n_nodes) if overlap is None else overlap
        omega = _even_interaction(len(sizes), overlap)
    if edges_per_node is None:
        edges_per_node = _usual_density(defaults, n_nodes, len(sizes), directed)
    n_edges = _edge_count(n_nodes, edges_per_node, directed, weighted)
    # Weighted edges may all be repeats of a few.
    needed = BYTES_PER_NODE * n_nodes + BYTES_PER_EDGE * (0 if weighted else n_edges)
    check_memory(needed, f"a graph of {n_edges:,} edges")

    truth = rng.permutation(np.repeat(np.arange(len(sizes), dtype=np.int64), sizes))
    exponent = defaults.degree_exponent if degree_exponent is None else degree_exponent
    rates = Rates(truth, _draw_theta(n_nodes, exponent, degree_ratio, rng), omega)
    with using_threads(threads):
        A = draw_adjacency(rates, n_edges, rng, directed=directed, weighted=weighted)
        return Planted(Graph._adopt(A, np.arange(n_nodes), directed), truth, seed)


def _preset(name: str | None) -> Preset:
    if name is None:
        return DEFAULT
    if not isinstance(name, str) or name not in PRESETS:
        raise InputError(f"preset must be one of {', '.join(PRESETS)}, not {name!r}")
    return PRESETS[name]


def _at_size(values: BySize, n_nodes: int) -> float:
    return float(np.interp(math.log(n_nodes), np.log(list(values)), list(values.values())))


def _refuse_both(**arguments: object) -> None:
    if all(value is not None for value in arguments.values()):
        raise InputError(f"give {' or '.join(arguments)}, not both")


def _draw_sizes(
    n_nodes: int, n_blocks: int | None, variation: float, rng: np.random.Generator
) -> np.ndarray:
    if n_blocks is None:
        n_blocks = int(n_nodes**BLOCK_COUNT_EXPONENT)
    if whole_number("n_blocks", n_blocks, least=1) > n_nodes:
        raise InputError(f"{n_nodes} nodes cannot fill {n_blocks} blocks")
    variation = number("size_variation", variation, least=0, most=10)
    if variation * n_nodes < 1:
        return np.diff(np.arange(n_blocks + 1) * n_nodes // n_blocks)
    shares = rng.dirichlet(np.full(n_blocks, variation**-2))
    return 1 + rng.multinomial(n_nodes - n_blocks, shares)  # No block is empty.


def _given_sizes(block_sizes: ArrayLike, n_nodes: int, n_blocks: int | None) -> np.ndarray:
    sizes = whole_numbers("block_sizes", block_sizes, least=1)
    if sizes.sum() != n_nodes:
        raise InputError(f"block_sizes sum to {sizes.sum()}, but there are {n_nodes} nodes")
    if n_blocks not in (None, len(sizes)):
        raise InputError(f"block_sizes lists {len(sizes)} blocks, but there are {n_blocks}")
    return sizes


def _even_interaction(n_blocks: int, overlap: float) -> Runs:
    """Each row of Ω has three runs: the blocks before its own, its own, and those after."""
    overlap = number("overlap", overlap, least=0, most=1)
    within, between = (1 - overlap, overlap / (n_blocks - 1)) if n_blocks > 1 else (1.0, 0.0)
    own = np.arange(n_blocks)
    cuts = np.column_stack((np.zeros_like(own), own, own + 1, np.full_like(own, n_blocks)))
    strength = np.tile([between, within, between], n_blocks)
    return Runs(np.repeat(own, 3), cuts[:, :-1].ravel(), cuts[:, 1:].ravel(), strength)


def _given_interaction(interaction: Any, n_blocks: int | None, directed: bool) -> tuple[Runs, int]:
    from scipy import sparse

    if isinstance(interaction, Matrix):
        interaction = sparse.csr_array(to_csr(interaction)[::-1], interaction.shape)
    try:
        entries = interaction if sparse.issparse(interaction) else np.array(interaction, float)
        omega = sparse.csr_array(entries, dtype=float, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError("interaction must be a square matrix of numbers") from error
    size = omega.shape[0] if n_blocks is None else whole_number("n_blocks", n_blocks, least=1)
    if omega.shape != (size, size):
        raise InputError(f"interaction must have the shape ({size}, {size}), not {omega.shape}")
    cells = omega.tocoo()
    for k in np.flatnonzero(~(np.isfinite(cells.data) & (cells.data >= 0)))[:1]:
        raise InputError(
            f"interaction[{cells.row[k]}, {cells.col[k]}] is {cells.data[k]}, "
            "but must be finite and not negative"
        )
    largest = cells.data.max(initial=0.0) or 1.0
    if not directed and np.any(abs(omega - omega.T).data > 1e-9 * largest):
        raise InputError("interaction must be symmetric for an undirected graph")
    return Runs(cells.row, cells.col, cells.col + 1, cells.data / largest), size


def _usual_density(preset: Preset, n_nodes: int, n_blocks: int, directed: bool) -> float:
    """The preset's edges per node, but no more than would half fill a block of mean size."""
    usual = _at_size(preset.edges_per_node, n_nodes)
    return min(usual, max(n_nodes / n_blocks - 1, 1) / (2 if directed else 4))


def _edge_count(n_nodes: int, edges_per_node: float, directed: bool, weighted: bool) -> int:
    wanted = positive("edges_per_node", edges_per_node) * n_nodes
    if wanted > MAX_COUNT:
        raise InputError(f"a graph can have at most 2^53 edges, not {wanted:.3g}")
    n_edges = max(1, round(wanted))
    pairs = n_nodes * (n_nodes - 1) // (1 if directed else 2)
    if n_edges > pairs and not weighted:
        raise InputError(f"{n_nodes} nodes have room for {pairs:,} edges, not {n_edges:,}")
    return n_edges


def _draw_theta(
    n_nodes: int, exponent: float, ratio: float, rng: np.random.Generator
) -> np.ndarray:
    """A truncated power law, by inverting its distribution function."""
    ratio = number("degree_ratio", ratio, least=1, most=1e9)
    if isinstance(exponent, float) and exponent == math.inf:
        return np.ones(n_nodes)
    power = 1 - number("degree_exponent", exponent, least=0)
    quantiles = rng.random(n_nodes)
    if power == 0:
        return ratio**quantiles
    return np.exp(np.log1p(quantiles * math.expm1(power * math.log(ratio))) / power)
