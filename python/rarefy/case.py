"""A case and its overrides, as the program takes them."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from . import toml_text
from .errors import BadInput, Error, SystemFailure
from .results import PathLike

Case = PathLike | Mapping[str, Any]
Overrides = Mapping[str, Any] | Sequence[str]

_PATH_KEYS = {"mesh": "file", "initial": "from"}


def set_options(overrides: Overrides) -> list[str]:
    if isinstance(overrides, Mapping):
        overrides = [f"{key}={toml_text.value(item, key)}" for key, item in overrides.items()]
    elif isinstance(overrides, str):
        overrides = [overrides]
    return [f"--set={assignment}" for assignment in overrides]


def output_folder(case: Case, output: PathLike | None, suffix: str = "") -> Path:
    """By default output/NAME, as the program names it."""
    if output == "":
        raise BadInput("output is empty. Name a folder.")
    if output is None:
        file = Path(os.path.abspath("dict" if isinstance(case, Mapping) else case))
        output = Path("output", (file.parent.name if file.stem == "case" else file.stem) + suffix)
    return Path(output).absolute()


def _with_absolute_paths(case: Mapping[str, Any]) -> dict[str, Any]:
    """The program would look for them beside the temporary file."""
    def anchored(table: Any, path_key: str | None) -> Any:
        if not isinstance(table, Mapping):
            return table
        return {key: Path(item).absolute() if str(key).lower() == path_key
                and isinstance(item, (str, os.PathLike)) else item for key, item in table.items()}

    def with_tables(item: Any) -> Any:
        if isinstance(item, Mapping):
            return {key: with_tables(child) for key, child in anchored(item, "table").items()}
        return [with_tables(child) for child in item] if isinstance(item, (list, tuple)) else item

    return {name: with_tables(anchored(table, _PATH_KEYS.get(str(name).lower())))
            for name, table in case.items()}


@contextmanager
def case_file(case: Case, output: Path | None = None) -> Iterator[Path]:
    """A dict gets a temporary file: near `output`, since all nodes of a cluster see that."""
    if not isinstance(case, Mapping):
        yield Path(case).absolute()
        return
    text = toml_text.document(_with_absolute_paths(case))
    places = [folder for folder in ([output, *output.parents] if output else [])
              if folder.is_dir() and os.access(folder, os.W_OK)]
    try:
        file = tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix=".case-", suffix=".toml",
                                           dir=places[0] if places else None)
        file.write(text)
        file.flush()
    except OSError as error:
        raise SystemFailure(f"cannot write the case to a temporary file: {error}.") from error
    with file:
        try:
            yield Path(file.name)
        except Error as error:  # The lines of that file mean nothing to the caller.
            error.args = (re.sub(re.escape(file.name) + r"(:\d+)?", "case", str(error)),)
            raise
