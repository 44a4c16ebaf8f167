"""Telling binary formats by their first bytes, and NumPy's .npy files."""

from __future__ import annotations

import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from flintloc.errors import InputError
from flintloc.read.files import matlab
from flintloc.read.files.decoding import check_array
from flintloc.read.text.options import Options

_REFUSED = {
    b"\xd0\xcf\x11\xe0": "an .xls or encrypted workbook is not read: save it as .xlsx or CSV",
    b"\x89HDF": "a plain HDF5 file is not read: save as .npy, or with save -v7",
    **{
        bytes([0x80, protocol]): "a pickle is never read, as it can run code"
        for protocol in range(2, 6)
    },
}


def read_binary(data: bytes, name: str, options: Options, vector: bool) -> Any:
    """The array, `Matrix` or list of rows in a binary file; None for bytes of another kind."""
    for magic, reason in _REFUSED.items():
        if data.startswith(magic):
            raise InputError(reason)
    if data.startswith(b"\x93NUMPY"):
        with _damage_reported(".npy"):
            return _read_npy(data, vector)
    if data.startswith(b"PK\x03\x04"):
        from flintloc.read.files.workbooks import read_workbook

        with _damage_reported("spreadsheet"):
            return read_workbook(data, options)
    if data.startswith(b"MATLAB 7.3 MAT") or data[124:128] in (b"\0\2IM", b"\2\0MI"):
        from flintloc.read.files.matlab_hdf5 import read_mat_hdf5

        with _damage_reported("MATLAB v7.3"):
            return read_mat_hdf5(data, options, vector)
    # Version 4 has no signature, only a type code below 5000 in its first four bytes.
    is_version_4 = name.lower().endswith(".mat") and b"\0\0" in (data[:2], data[2:4])
    if matlab.is_version_5(data) or is_version_4:
        with _damage_reported(".mat"):
            return matlab.read_mat(data, options, vector)
    return None


@contextmanager
def _damage_reported(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            # Python 2 wrote shapes as (2L, 2L). NumPy reads them, but says that it was slow.
            warnings.filterwarnings("ignore", ".*created on Python 2")
            yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # libraries raise many types on bad bytes, even Rust's panics
        raise InputError(f"the {kind} file is damaged or cut short: {error}") from None


def _read_npy(data: bytes, vector: bool) -> Any:
    from numpy.lib import format as npy

    stream = io.BytesIO(data)
    major, _ = npy.read_magic(stream)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError("the .npy file holds pickled objects, which are never read")
    check_array(shape, vector)
    found, wanted = len(data) - stream.tell(), math.prod(shape) * dtype.itemsize
    if found != wanted:
        raise InputError(f"the .npy header announces {wanted} bytes of data, but there are {found}")
    return npy.read_array(io.BytesIO(data), allow_pickle=False)
