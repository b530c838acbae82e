"""Paths as users type them."""

from os import PathLike
from pathlib import Path


def user_path(name: str | PathLike[str]) -> Path:
    """The path with a leading ~ or ~user made that home folder. As in a shell, any other ~ is part of the name."""
    try:
        return Path(name).expanduser()
    except RuntimeError:
        return Path(name)
