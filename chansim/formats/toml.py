"""Scenario and study files."""

import re
import tomllib
from pathlib import Path
from typing import Any

from chansim.errors import ScenarioError
from chansim.formats.text import read_text

_UP_TO_VALUE = re.compile(r"^[\w. \t\xa0-]*=[ \t\xa0]*", re.MULTILINE)


def read_toml(path: Path) -> dict[str, Any]:
    # Web pages set no-break spaces round an equals sign, and an error could not show them.
    text = _UP_TO_VALUE.sub(lambda start: start[0].replace("\xa0", " "), read_text(path))
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ScenarioError(f"{path}: its tables or lists are nested too deeply. Flatten them.") from None
    except ValueError as error:
        number = str(error).rpartition("at line ")[2].partition(",")[0]
        line = f"\n    {text.split(chr(10))[int(number) - 1].strip():.200}" if number.isdecimal() else ""
        raise ScenarioError(
            f"{path}: not valid TOML: {error}.{line}\n"
            "Text needs straight quotes (single ones round a Windows path), and numbers a decimal point and no unit."
        ) from None


def parse_value(text: str) -> Any:
    """A value as typed on a command line: TOML if it reads as such, or else text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text
