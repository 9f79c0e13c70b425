"""Writes Python data as TOML, which the standard library only reads."""

from __future__ import annotations

import json
import numbers
import os
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .errors import BadInput


def _string(text: str) -> str:
    # TOML has JSON's escapes, but no surrogate pairs and no bare DEL.
    return json.dumps(text, ensure_ascii=False).replace("\x7f", r"\u007f")


def _key(key: object) -> str:
    return str(key) if re.fullmatch(r"[A-Za-z0-9_-]+", str(key)) else _string(str(key))


def _given(table: Mapping[str, Any]) -> dict[str, Any]:
    return {_key(key): item for key, item in table.items() if item is not None}


def value(item: Any, name: str) -> str:
    """On one line. `name` is its key, for the message if TOML cannot hold it."""
    if isinstance(item, (np.ndarray, np.generic)):
        item = item.tolist()
    if isinstance(item, bool):
        return "true" if item else "false"
    if isinstance(item, numbers.Integral) and abs(int(item)) < 2 ** 63:
        return str(int(item))
    if isinstance(item, numbers.Real):
        return repr(float(item))
    if isinstance(item, (str, bytes, os.PathLike)):
        return _string(os.fsdecode(item))
    if isinstance(item, Mapping):
        pairs = (f"{key} = {value(entry, f'{name}.{key}')}" for key, entry in _given(item).items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(item, Sequence):
        return "[" + ", ".join(value(entry, name) for entry in item) + "]"
    raise BadInput(f"{name} = {item!r}: give a number, text, a path, true or false, a list or a "
                   "dict.")


def document(table: Mapping[str, Any], prefix: str = "") -> str:
    """A line for each key, because the program takes their order from the lines."""
    entries = _given(table)
    tables = {key: item for key, item in entries.items() if isinstance(item, Mapping)}
    lines = [f"{key} = {value(item, prefix + key)}\n" for key, item in entries.items()
             if key not in tables]
    for key, item in tables.items():
        lines += [f"[{prefix}{key}]\n", document(item, f"{prefix}{key}.")]
    return "".join(lines)
