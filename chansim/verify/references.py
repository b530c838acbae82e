"""The reference values that ship with chansim. The first lines of each file name its source."""

import csv
from pathlib import Path
from typing import Any

import numpy as np

DATA = Path(__file__).parent / "data"


def read_rows(name: str | Path) -> list[dict[str, Any]]:
    """A file's rows, with numbers as floats and a column `inputs` ("a=1;b=2|3") as a dict."""
    lines = [line for line in (DATA / name).read_text(encoding="utf-8").splitlines() if not line.startswith("#")]
    return [{key: _cell(key, text) for key, text in row.items()} for row in csv.DictReader(lines)]


def _cell(key: str, text: str) -> Any:
    if key == "inputs":
        return {name: _cell(name, value) for name, value in (pair.split("=") for pair in text.split(";"))}
    try:
        return text if key == "section" else [float(part) for part in text.split("|")] if "|" in text else float(text)
    except ValueError:
        return text


def read_columns(name: str) -> dict[str, Any]:
    """A file's columns, as arrays."""
    rows = read_rows(name)
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}
