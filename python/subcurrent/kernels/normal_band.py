"""The normal equations of a sparse least-squares problem, as a bordered band matrix."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from subcurrent.arraytypes import Real
from subcurrent.kernels.extension import extension

_LANES = 8  # as in fortran/common/normal_band.f90


def normal_band(blocks: Sequence[csr_array], border: int) -> tuple[Real, Real]:
    """J'J for the stacked `blocks`, whose last `border` columns, one at least, may be dense.

    Returns LAPACK's lower band of the other columns, and the last columns down to the diagonal.
    """
    size = blocks[0].shape[1]
    if not 0 < border < size or any(block.shape[1] != size for block in blocks):
        raise ValueError("the blocks must have the same columns, some of them in the border and some not")
    banded, width = size - border, 0
    blocks = [block for block in blocks if block.nnz]
    for block in blocks:
        block.sum_duplicates()
        first = block.indptr[:-1][np.diff(block.indptr) > 0]
        last = np.maximum.reduceat(np.where(block.indices < banded, block.indices, 0), first)
        width = max(width, int((last - block.indices[first]).max()))
    band, dense = np.zeros((width + 1, banded), order="F"), np.zeros((size, border), order="F")
    for block in blocks:
        extension().common_api.add_normal(block.indptr, block.indices, block.data, band, dense)
    return band, dense


def sweep_band(factor: Real, right: Real, transposed: bool) -> Real:
    """Solve for each column of `right` with a lower triangular band in LAPACK's storage, or with its transpose."""
    size, count = right.shape
    if factor.shape[1] != size:
        raise ValueError("the right sides do not fit the band")
    padded = np.zeros((size, -(-count // _LANES), _LANES))
    result = padded.reshape(size, -1)[:, :count]
    result[:] = right
    extension().common_api.sweep_band(factor, padded.T, transposed)
    return result
