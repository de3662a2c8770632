"""A run's whole state in one file: NumPy arrays in a zip, with a JSON header."""

import io
import json
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpusolve.model.errors import InputError
from gpusolve.model.files import PathLike, write_atomically
from gpusolve.model.result import check_format

FORMAT = 1


class CheckpointError(InputError):
    """The file is damaged, or is another run's."""


def save_checkpoint(
    path: PathLike, header: dict[str, Any], arrays: dict[str, NDArray[Any]]
) -> None:
    text = json.dumps({"format": FORMAT, **header}).encode()
    content = io.BytesIO()
    everything: dict[str, Any] = {"header": np.frombuffer(text, np.uint8), **arrays}
    np.savez(content, **everything)
    write_atomically(path, content.getvalue())


def load_checkpoint(
    path: PathLike, identity: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, NDArray[Any]]] | None:
    """The header and the arrays, or None if there is no file. Refuses another run's file."""
    if not Path(path).exists():
        return None
    try:
        with open(path, "rb") as file, np.load(file, allow_pickle=False) as stored:
            arrays = dict(stored)
        header = json.loads(arrays.pop("header").tobytes())
        found = dict(header["identity"])
    except (
        OSError,
        ValueError,
        KeyError,
        EOFError,
        TypeError,
        NotImplementedError,
        zipfile.BadZipFile,
    ) as error:
        raise CheckpointError(
            f"{path}: is damaged, or is no checkpoint; delete it to start afresh"
        ) from error
    check_format(header.get("format"), FORMAT, str(path))
    for name, value in json.loads(json.dumps(identity)).items():
        if found.get(name) != value and not (name == "population" and value is None):
            raise CheckpointError(
                f"{path}: is the checkpoint of another run: its {name} differs. Give another path, or delete it",
            )
    return header, arrays
