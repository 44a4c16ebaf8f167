"""MATLAB's version 7.3 files, which are HDF5 files and need h5py."""

from __future__ import annotations

import io
import math
from itertools import pairwise
from typing import Any

from flintloc.errors import InputError
from flintloc.expressions.arithmetic import add, multiply
from flintloc.expressions.rationals import IMAGINARY_UNIT
from flintloc.expressions.tree import Expression
from flintloc.places import located
from flintloc.problems.entries import from_sparse
from flintloc.read.files.decoding import check_array, check_length
from flintloc.read.objects.scalars import as_expression
from flintloc.read.text.options import Options

_NUMERIC = {"double", "single", "logical"} | {
    f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)
}


def read_mat_hdf5(data: bytes, options: Options, vector: bool) -> Any:
    """The NumPy array in the file, or the `Matrix` if it is sparse."""
    try:
        import h5py
    except ImportError:
        raise InputError(
            'a MATLAB v7.3 file needs h5py: pip install "flintloc[hdf5]", or use save -v7'
        ) from None
    with h5py.File(io.BytesIO(data), "r") as file:
        arrays = {name: node for name, node in _members(file).items() if _class(node) in _NUMERIC}
        node = arrays[options.choose(arrays)]
        if node.attrs.get("MATLAB_empty"):  # its data is then its shape
            raise InputError("the array is empty")
        if "MATLAB_sparse" in node.attrs:
            return _sparse(int(node.attrs["MATLAB_sparse"]), _members(node), vector)
        check_array(node.shape[::-1], vector)
        return _numbers(node).T  # MATLAB stores columns


def _members(group: Any) -> dict[str, Any]:
    """What the group itself holds. A link could lead into another file."""
    import h5py

    names = (name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink))
    return {name: group[name] for name in names}


def _class(node: Any) -> str:
    name = node.attrs.get("MATLAB_class", "")
    return name.decode() if isinstance(name, bytes) else str(name)


def _numbers(dataset: Any) -> Any:
    import numpy

    check_length(dataset.nbytes)
    if dataset.is_virtual or dataset.external or not _is_written(dataset):
        # HDF5 would fetch the rest from elsewhere, or fill it in.
        raise InputError("the file does not hold all of the array's data")
    array = dataset[()]
    if array.dtype.names != ("real", "imag"):
        return array
    # Not through NumPy's complex numbers, which would round long integers.
    return numpy.frompyfunc(_complex, 2, 1)(array["real"], array["imag"])


def _is_written(dataset: Any) -> bool:
    if dataset.chunks is None:
        return bool(dataset.id.get_storage_size() == dataset.nbytes)
    sides = zip(dataset.shape, dataset.chunks, strict=True)
    return bool(dataset.id.get_num_chunks() == math.prod(-(-a // b) for a, b in sides))


def _complex(real: Any, imag: Any) -> Any:
    if isinstance(real, float):
        return complex(real, imag)
    return add(as_expression(real), multiply(IMAGINARY_UNIT, as_expression(imag)))


def _sparse(rows: int, parts: dict[str, Any], vector: bool) -> Any:
    import numpy

    # A matrix of zeros has only its column pointers.
    lists = {name: _numbers(part).ravel().tolist() for name, part in parts.items()}
    starts, indices, cells = lists["jc"], lists.get("ir", []), lists.get("data", [])
    if starts[0] or starts != sorted(starts) or starts[-1] > min(len(indices), len(cells)):
        raise ValueError("its column pointers do not fit its entries")
    columns = len(starts) - 1
    entries: dict[tuple[int, int], Expression] = {}
    for column, (start, end) in enumerate(pairwise(starts)):
        for row, cell in zip(indices[start:end], cells[start:end], strict=True):
            if not 0 <= row < rows or (row, column) in entries:
                raise ValueError("a row index is out of range or repeated")
            with located(f"row {row + 1}, column {column + 1}"):
                entries[row, column] = as_expression(cell)
    if not vector:
        return from_sparse(rows, columns, entries)
    check_array((rows, columns), vector)
    array = numpy.zeros((rows, columns), dtype=object)
    for place, entry in entries.items():
        array[place] = entry
    return array
