"""Our stored tensors: safetensors, with a format name, a version and JSON details as metadata."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import safetensors
import safetensors.numpy

from suphx.engine.records import Array
from suphx.errors import InputError

FORMAT_VERSIONS = {"model": 2, "reward predictor": 1, "checkpoint": 1, "tally": 1}
LARGEST_FILE = 2**31  # bytes; a checkpoint of the paper's preset has about 1.3 GB


def pack(kind: str, tensors: Mapping[str, Array], details: Mapping[str, Any]) -> bytes:
    header = {"format": kind, "format_version": FORMAT_VERSIONS[kind], **details}
    arrays = {name: np.asarray(array, order="C") for name, array in tensors.items()}
    return safetensors.numpy.save(arrays, {"suphx": json.dumps(header)})


def unpack(kind: str, data: bytes, source: str) -> tuple[dict[str, Array], dict[str, Any]]:
    """The tensors, which are all finite, and the details."""
    try:
        tensors = safetensors.numpy.load(data)
    except (safetensors.SafetensorError, KeyError, TypeError) as error:
        raise InputError(f"{source} is not a {kind} file, or is damaged: {error}") from None
    try:
        length = int.from_bytes(data[:8], "little")
        details = json.loads(json.loads(data[8 : 8 + length])["__metadata__"]["suphx"])
        found, version = details["format"], int(details["format_version"])
    except (ValueError, KeyError, TypeError, RecursionError, OverflowError):
        raise InputError(f"{source} is a safetensors file, but not a {kind} of ours") from None
    if found != kind:
        raise InputError(f"{source} is a {found} file, where a {kind} is needed")
    if version > FORMAT_VERSIONS[kind]:
        raise InputError(f"{source} has format version {version}: upgrade open-suphx to read it")
    for name, array in tensors.items():
        if not np.isfinite(array).all():
            raise InputError(f"{source} is damaged: {name} holds NaN or infinity")
    return tensors, details


def read_file(kind: str, path: Path) -> bytes:
    try:
        if not path.is_file():
            raise InputError(f"no such {kind} file: {path}")
        if path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path} is past the limit of {LARGEST_FILE >> 30} GiB for a {kind}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
