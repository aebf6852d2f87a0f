"""Run a kernel over a population on all threads, with the same result on any number of them.

A population is cut into blocks of fixed size. A kernel returns one row of sums for each
block, and the rows are added in order. The threads are Python's, running kernels that
release the GIL: numba's own threading layers die on `fork` or when called from two threads,
and the server and users' scripts do both.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cache
from itertools import pairwise
from typing import Any, cast

import numba
import numpy as np

from abm.kernels.arrays import Floats, Named
from abm.kernels.compilation import inlined

BLOCK = 8192


@cache
def _helpers() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS, thread_name_prefix="abm")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_helpers.cache_clear)


def over_blocks(work: Callable[..., None], size: int, width: int, *arguments: Any) -> Floats:
    """Call `work(first_block, end_block, sums, *arguments)`; return `width` sums over blocks."""
    return np.asarray(by_block(work, size, width, *arguments).sum(axis=0))


def by_block(work: Callable[..., None], size: int, width: int, *arguments: Any) -> Floats:
    """Run a kernel as `over_blocks` does, and return a row of sums for each block."""
    blocks = -(-size // BLOCK)
    sums = np.zeros((blocks, width))
    threads = min(numba.get_num_threads(), blocks // 2) if blocks > 3 else 1
    if threads == 1:  # banks are summed this way dozens of times a period
        work(0, blocks, sums, *arguments)
        return sums
    mine, *theirs = pairwise(blocks * thread // threads for thread in range(threads + 1))
    pending = [_helpers().submit(work, *share, sums, *arguments) for share in theirs]
    try:
        work(*mine, sums, *arguments)
    finally:
        wait(pending)  # nothing may still be writing when an interrupted step is tried again
    for future in pending:
        future.result()
    return sums


@inlined
def block_rows(block: int, size: int) -> tuple[int, int]:
    """Return the first row of a block and the row after its last."""
    return block * BLOCK, min((block + 1) * BLOCK, size)


@inlined
def unsigned_rows(block: int, size: int) -> tuple[np.uint64, np.uint64]:
    """Return a block's bounds unsigned, which spares a check on every index."""
    start, stop = block_rows(block, size)
    return np.uint64(start), np.uint64(stop)


@inlined
def batches(first: int, end: int, size: int, batch: int) -> list[tuple[int, int]]:
    """Return the first row and length of each batch in some blocks. `batch` divides a block."""
    stop = min(end * BLOCK, size)
    return [(start, min(batch, stop - start)) for start in range(first * BLOCK, stop, batch)]


@inlined
def total(values: Floats) -> float:
    """Sum in a fixed order, in four lanes so that the additions overlap."""
    a = b = c = d = 0.0
    whole = values.size - values.size % 4
    for i in range(0, whole, 4):
        a += values[i]
        b += values[i + 1]
        c += values[i + 2]
        d += values[i + 3]
    for i in range(whole, values.size):
        a += values[i]
    return (a + b) + (c + d)


def summed(kind: type[Named], work: Callable[..., None], size: int, *arguments: Any) -> Named:
    """Run a kernel over a population, and return its sums as a named tuple."""
    return kind(*over_blocks(work, size, len(cast(Any, kind)._fields), *arguments).tolist())
