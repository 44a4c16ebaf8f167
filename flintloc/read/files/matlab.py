"""MATLAB's .mat files before version 7.3. Shapes are checked before any data is loaded."""

from __future__ import annotations

import io
import struct
import sys
import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from flintloc.errors import InputError
from flintloc.places import quoted
from flintloc.read.files.decoding import check_array, check_length
from flintloc.read.text.options import Options

_LOADER = """
import sys
name, sys.path[:] = sys.argv[1], sys.argv[2:]
import io, pickle, scipy.io
array = scipy.io.loadmat(io.BytesIO(sys.stdin.buffer.read()), variable_names=[name])[name]
pickle.dump(array, sys.stdout.buffer)
"""
_NUMERIC = "sparse double single int8 uint8 int16 uint16 int32 uint32 int64 uint64"
_CLASSES = dict(enumerate(_NUMERIC.split(), 5))
_HEADER_BYTES, _COMPRESSED, _HEAD_BYTES = 128, 15, 4096


class _Variable(NamedTuple):
    name: str
    shape: tuple[int, ...]
    kind: str


def is_version_5(data: bytes) -> bool:
    """Whether the bytes have the header of versions 5 to 7."""
    return data[124:128] in (b"\x00\x01IM", b"\x01\x00MI")


def read_mat(data: bytes, options: Options, vector: bool) -> Any:
    """The NumPy or SciPy array in the file."""
    arrays: dict[str, _Variable] = {}
    for variable in _version_5_arrays(data) if is_version_5(data) else _version_4_arrays(data):
        if arrays.setdefault(variable.name, variable) is not variable:
            raise InputError(f"the variable {quoted(variable.name)} is given twice")
    name, shape, kind = arrays[options.choose(arrays)]
    if vector or kind != "sparse":
        check_array(shape, vector)
    array = _load_apart(data, name)
    if is_version_5(data):
        _check_unrounded(array, kind)
    if hasattr(array, "check_format"):
        array.check_format(full_check=True)
    return array.toarray() if vector and hasattr(array, "toarray") else array


def _version_4_arrays(data: bytes) -> Iterator[_Variable]:
    from scipy.io import whosmat

    return (_Variable(*found) for found in whosmat(io.BytesIO(data)) if found[2] != "char")


def _version_5_arrays(data: bytes) -> Iterator[_Variable]:
    """The numeric variables. SciPy's `whosmat` fails if a string or a table is beside them."""
    order = "<" if data[126:128] == b"IM" else ">"
    position = _HEADER_BYTES
    while position < len(data):
        tag, length = struct.unpack_from(order + "II", data, position)
        if position + 8 + length > len(data):
            raise ValueError("a variable runs past the end")
        head = data[position : position + _HEAD_BYTES]
        if tag == _COMPRESSED:
            packed = memoryview(data)[position + 8 : position + 8 + length]
            head = zlib.decompressobj().decompress(packed, _HEAD_BYTES)
        position += 8 + length
        _, unpacked, _, _, flags = struct.unpack_from(order + "5I", head)
        if (kind := _CLASSES.get(flags & 0xFF)) is None:
            continue
        dimensions, end = _element(head, 24, order)
        name = _element(head, end, order)[0].decode("latin-1")
        if kind == "sparse":
            check_length(unpacked)
        # The bytes behind function handles and objects are stored as an array without a name.
        if name:
            yield _Variable(
                name, struct.unpack(f"{order}{len(dimensions) // 4}i", dimensions), kind
            )


def _element(data: bytes, start: int, order: str) -> tuple[bytes, int]:
    """The content of the tagged element at `start`, and where the next one starts."""
    tag, length = struct.unpack_from(order + "II", data, start)
    if short := tag >> 16:  # up to 4 bytes are packed into the tag
        return data[start + 4 : start + 4 + short], start + 8
    return data[start + 8 : start + 8 + length], start + 8 + length + -length % 8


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
