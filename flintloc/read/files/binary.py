"""NumPy's .npy and MATLAB's .mat files. Shapes are checked before any data is loaded."""

from __future__ import annotations

import io
import math
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from flintloc import limits
from flintloc.errors import InputError
from flintloc.read.text.options import Options

_REFUSED = {
    b"PK\x03\x04": "a zip archive, such as .xlsx or .npz, is not read: save as CSV or .npy",
    b"\xd0\xcf\x11\xe0": "an Excel workbook is not read: save it as CSV",
    b"MATLAB 7.3 MAT": "a MATLAB v7.3 file is not read: save it again with save -v7",
    b"\x89HDF": "an HDF5 file is not read: save as .npy, or with save -v7",
    **{
        bytes([0x80, protocol]): "a pickle is never read, as it can run code"
        for protocol in range(2, 6)
    },
}
_LOADER = """
import sys
name, sys.path[:] = sys.argv[1], sys.argv[2:]
import io, pickle, scipy.io
array = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), variable_names=[name])[name]
pickle.dump(array, sys.stdout.buffer)
"""
_NOT_NUMERIC = ("char", "cell", "struct", "object", "function", "opaque", "unknown")


def read_binary(data: bytes, name: str, options: Options, vector: bool) -> Any:
    """The NumPy or SciPy array in a binary file, or None if the bytes are of another kind."""
    for magic, reason in _REFUSED.items():
        if data.startswith(magic):
            raise InputError(reason)
    if data.startswith(b"\x93NUMPY"):
        with _damage_reported(".npy"):
            return _read_npy(data, vector)
    # Version 4 has no signature, only a type code below 5000 in its first four bytes.
    is_version_4 = name.lower().endswith(".mat") and b"\0\0" in (data[:2], data[2:4])
    if _is_version_5(data) or is_version_4:
        with _damage_reported(".mat"):
            return _read_mat(data, options, vector)
    return None


def _is_version_5(data: bytes) -> bool:
    return data[124:128] in (b"\x00\x01IM", b"\x01\x00MI")


@contextmanager
def _damage_reported(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            yield
    except InputError:
        raise
    except Exception as error:  # NumPy and SciPy raise many types on bad bytes
        raise InputError(f"the {kind} file is damaged or cut short: {error}") from None


def _check_shape(shape: Sequence[int], vector: bool) -> None:
    if vector:
        limits.check_degree(math.prod(shape) - 1)
    else:
        limits.check_dimensions(shape)


def _read_npy(data: bytes, vector: bool) -> Any:
    from numpy.lib import format as npy

    stream = io.BytesIO(data)
    major, _ = npy.read_magic(stream)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError("the .npy file holds pickled objects, which are never read")
    _check_shape(shape, vector)
    found, wanted = len(data) - stream.tell(), math.prod(shape) * dtype.itemsize
    if found != wanted:
        raise InputError(f"the .npy header announces {wanted} bytes of data, but there are {found}")
    return npy.read_array(io.BytesIO(data), allow_pickle=False)


def _read_mat(data: bytes, options: Options, vector: bool) -> Any:
    from scipy.io import whosmat

    contents = whosmat(io.BytesIO(data))
    shapes = {name: shape for name, shape, kind in contents if kind not in _NOT_NUMERIC}
    name = options.choose(shapes)
    _check_shape(shapes[name], vector)
    array = _load_apart(data, name)
    if _is_version_5(data):
        _check_unrounded(array, next(kind for found, _, kind in contents if found == name))
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)
    return array.toarray() if vector and hasattr(array, "toarray") else array


def _check_unrounded(array: Any, kind: str) -> None:
    """Refuse complex data that `loadmat` may have rounded.

    MATLAB stores whole numbers in the smallest type that holds them. If the real part then takes
    4 bytes, SciPy rounds both parts to single precision. It turns 64-bit integers into doubles.
    """
    if (array.dtype.name == "complex64" and kind != "single") or (
        array.dtype.kind == "c" and kind.endswith("int64") and abs(array).max() >= 2**53
    ):
        raise InputError(
            "SciPy would round this complex array: save it as text, with writematrix or mat2str"
        )


def _load_apart(data: bytes, name: str) -> Any:
    """Run `loadmat` in another process: one wrong byte in a type tag can make it crash Python."""
    import pickle
    import subprocess

    command = [sys.executable, "-c", _LOADER, name, *sys.path]
    child = subprocess.run(command, input=data, capture_output=True, check=False)
    if child.returncode:
        reason = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise InputError(
            f"the .mat file is damaged or cut short: {reason or 'SciPy crashed on it'}"
        )
    # The child wrote this pickle itself; none of it is copied from the file as code.
    return pickle.loads(child.stdout)
