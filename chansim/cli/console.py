"""Printing, and the options that commands share."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chansim.errors import ScenarioError

if TYPE_CHECKING:
    import pandas as pd

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file (TOML).", show_default=False)]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a key, as in links.down.environment=urban."),
]


def parse_overrides(pairs: list[str] | None) -> dict[str, Any]:
    from chansim.formats.toml import parse_value

    overrides = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not (key.strip() and equals):
            raise ScenarioError(f"--set {pair}: write it as KEY=VALUE, such as --set seed=2.")
        overrides[key.strip()] = parse_value(value.strip())
    return overrides


def complain(kind: str, message: str) -> None:
    """Plain lines on standard error: wrapping them would break the paths that people copy."""
    typer.echo(typer.style(f"{kind}: ", fg="red" if kind == "error" else "yellow", bold=True) + message, err=True)


def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    complain("warning", str(message))


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None] | None]:
    """A function to tell the share that is done; None unless a person is watching."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(label), total=1)
        yield lambda share: bar.update(task, completed=share)


def print_table(frame: "pd.DataFrame", *, index: bool = True) -> None:
    def number(value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 1e4 or value == int(value) else f"{value:.5g}"

    shown = frame.map(lambda cell: number(cell) if isinstance(cell, float) and abs(cell) < float("inf") else cell)
    typer.echo(shown.to_string(index=index, na_rep="-"))
