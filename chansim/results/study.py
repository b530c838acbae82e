"""A study's results."""

import operator
import os
import re
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict

from chansim.errors import ScenarioError, suggest
from chansim.paths import user_path
from chansim.results.manifest import STUDY_MANIFEST, SUMMARY, read_record, report_file

CONDITION = r"\s*(\S.*?)\s*(<=|>=|==|<|>)\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*"
_COMPARISONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq, "<": operator.lt, ">": operator.gt}
LABELS = ("point", "run", "link", "error")


class Outcome(BaseModel):
    """What became of one run."""

    model_config = ConfigDict(ser_json_inf_nan="strings")

    point: int = 0
    run: int = 0
    measures: dict[str, dict[str, float]] = {}  # by link
    warnings: list[str] = []
    error: str | None = None


class StudyManifest(BaseModel):
    """The content of study.json."""

    format: int
    status: Literal["complete", "partial"]
    study: dict[str, Any]
    fingerprint: str
    versions: dict[str, str]
    input_hashes: dict[str, str]
    warnings: list[str] = []
    failed_runs: int = 0


class Study:
    """What `sweep` and `open_study` return."""

    def __init__(self, manifest: StudyManifest, folder: Path) -> None:
        self._manifest = manifest
        self._folder: Path | None = folder

    @property
    def status(self) -> Literal["complete", "partial"]:
        """Either "complete", even if runs failed, or "partial" for a sweep that was stopped or is still going."""
        return self._manifest.status

    @property
    def settings(self) -> dict[str, Any]:
        """The study's keys, with its scenario as a table."""
        return self._manifest.study

    @property
    def warnings(self) -> list[str]:
        """The different warnings that its runs gave, up to 50."""
        return self._manifest.warnings

    @property
    def folder(self) -> Path | None:
        """Where the study lies; None for one in memory."""
        return self._folder

    @property
    def failed_runs(self) -> int:
        """How many runs have an `error` in the summary."""
        return self._manifest.failed_runs

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each point, run and link, in grid order: the varied keys, the measures and `error`."""
        from chansim.results.study_folder import finished_so_far

        assert self._folder is not None
        if self.status == "partial":
            return finished_so_far(self._folder, self.settings)
        try:
            return pd.read_parquet(self._folder / SUMMARY)
        except (OSError, ValueError) as error:
            raise ScenarioError(
                f"{self._folder / SUMMARY} cannot be read ({error}). Run the sweep again to rebuild it."
            ) from None

    @property
    def best(self) -> pd.DataFrame:
        """The points that meet the conditions of the table `best`, best first, with the means over their runs."""
        wanted, varied = self.settings.get("best"), list(self.settings["vary"])
        if wanted is None:
            raise ScenarioError("The study does not say what is best. Add a table [best] with minimize or maximize.")
        link = wanted.get("link") or self.settings.get("ber", {}).get("link") or self.summary["link"].iloc[0]
        rows = self.summary[self.summary["link"] == link]
        points = rows[~rows["point"].isin(rows["point"][rows["error"].notna()])].groupby("point")
        means = points[varied].first().join(points[self._measures()].mean())
        aim, conditions = (
            wanted.get("minimize") or wanted["maximize"],
            [re.findall(CONDITION, text)[0] for text in wanted["where"]],
        )
        numeric = list(means.select_dtypes("number"))
        for name in (aim, *(condition[0] for condition in conditions)):
            if name not in numeric:
                raise ScenarioError(
                    f"best: {name!r} is no measure, and no varied number. {suggest(name, numeric, most=40)}"
                )
        for name, comparison, limit in conditions:
            means = means[_COMPARISONS[comparison](means[name], float(limit))]
        return means.sort_values(aim, ascending="minimize" in wanted, kind="stable")

    def report(self, path: str | os.PathLike[str] | None = None) -> Path:
        """Write the report as one HTML file: by default the folder's report.html, or ./<name>-report.html."""
        from chansim.results.report.study import write_study_report

        target = report_file(path, self._folder, self.settings["name"])
        write_study_report(self, self._manifest, self._measures(), target)
        return target

    def _detach(self) -> None:
        """Hold the summary in memory, as the folder is about to go."""
        _, self._folder = self.summary, None

    def _measures(self) -> list[str]:
        return [name for name in self.summary if name not in (*LABELS, *self.settings["vary"])]

    def __repr__(self) -> str:
        return (
            f"<Study {self.settings['name']!r}, {self.status}; varies {', '.join(self.settings['vary']) or 'nothing'}>"
        )


def open_study(folder: str | os.PathLike[str]) -> Study:
    """The study in a folder, complete or partial."""
    home = user_path(folder).absolute()
    return Study(read_record(home / STUDY_MANIFEST, StudyManifest), home)
