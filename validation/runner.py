"""Runs cases, and reuses a result when nothing that it depends on has changed."""

from __future__ import annotations

import hashlib
import json
import os
import resource
import shutil
import tomllib
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Sequence, TypeVar

import rarefy
from rarefy.tables import Table, read_table

SOURCE = Path(__file__).resolve().parents[1]
CASES = SOURCE / "cases"
Item = TypeVar("Item")


class Skipped(Exception):
    """A study cannot be measured on this machine."""


class RunFailed(Exception):
    """The program refused a case, or did not finish it."""


class Run(rarefy.Results):
    @property
    def record(self) -> dict[str, Any]:
        """What was run, and the CPU time that it took. Empty if the run did not end."""
        path = self.folder / "record.json"
        return dict(json.loads(path.read_text())) if path.exists() else {}

    def cost(self) -> str:
        summary = self.summary
        passes = "iterations" if summary["mode"] == "steady" else "steps"
        return (f"{summary['cells']:,} cells, {summary['velocities']:,} velocities, "
                f"{summary['iterations']:,} {passes}")


def own_table(name: str) -> Table:
    return read_table(CASES / "reference" / name)


def public_table(name: str) -> Table:
    """Other people's data, which the project does not hold."""
    folder = os.environ.get("RAREFY_REFERENCE_DATA", "")
    path = Path(folder, "reference", "public", name)
    if not folder or not path.exists():
        raise Skipped(f"RAREFY_REFERENCE_DATA names no folder that holds reference/public/{name}")
    return read_table(path)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _case_digest(case: Path) -> str:
    """Covers the mesh file or drawing too, but not comments."""
    content = tomllib.loads(case.read_text(encoding="utf-8"))
    for key in {"file", "drawing"} & content["mesh"].keys():
        content["mesh"][key] = _digest(case.parent / content["mesh"][key])
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


@dataclass
class Runner:
    program: Path
    output: Path
    ranks: int
    any_build: bool  # Whether results of another build of the program count.
    quick: bool = False  # Whether a study takes only a sample of its cases, as the tests ask.
    other: Path | None = None  # A build to compare speed with.
    method: str = "velocities"  # Else the studies of thin gas would say nothing about them.

    def some(self, cases: list[Item], sample: int) -> list[Item]:
        return [cases[sample]] if self.quick else cases

    def run(self, case: str, *settings: str, variant: str = "", ranks: int | None = None,
            resume: Run | None = None, may_fail: bool = False) -> Run:
        """Runs cases/CASE.toml. `variant` names the settings; `resume` is a run to go on from."""
        name = "-".join(filter(None, [case.replace("/", "-"), variant]))
        return self._run(CASES / f"{case}.toml", name, settings, ranks, resume, may_fail)

    def run_text(self, name: str, text: str, *settings: str, ranks: int | None = None,
                 resume: Run | None = None, may_fail: bool = False) -> Run:
        """Runs a case that has no file."""
        path = self.output / "cases" / f"{name}.toml"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return self._run(path, name, settings, ranks, resume, may_fail)

    def _run(self, path: Path, name: str, settings: Sequence[str], ranks: int | None,
             resume: Run | None, may_fail: bool) -> Run:
        folder = self.output / name
        settings = [f"solver.method={self.method}", *settings]
        inputs = {"case": _case_digest(path), "settings": settings,
                  "ranks": ranks or self.ranks, "resume": resume.record if resume else None}
        known = Run(folder).record
        if known.get("inputs") != inputs or not (
                self.any_build or known["program"] == _digest(self.program)):
            self._execute(path, folder, inputs, resume)
        run = Run(folder)
        if run.record["exit"] != 0 and not may_fail:
            raise RunFailed(f"exit {run.record['exit']}; see {folder / 'log.txt'}")
        for warning in run.summary.get("warnings", []):
            print(f"  warning in {folder.name}: {warning}")
        return run

    def _execute(self, case: Path, folder: Path, inputs: dict[str, Any],
                 resume: Run | None) -> None:
        print(f"  running {folder.name}", flush=True)
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        if resume:
            for name in ("checkpoint.h5", "history.csv"):
                shutil.copy(resume.folder / name, folder)
        program, start, code = _digest(self.program), _cpu_seconds(), 0
        with open(folder / "log.txt", "w") as log, warnings.catch_warnings(
                action="ignore", category=rarefy.CaseWarning):  # _run prints them, also on reuse.
            try:
                rarefy.run(case, folder, overrides=inputs["settings"], ranks=inputs["ranks"],
                           resume=bool(resume), log=log, program=rarefy.Program(self.program))
            except (rarefy.Diverged, rarefy.NotConverged) as error:
                code = error.exit_code  # These are results; the rest is worth a retry.
            except rarefy.Error as error:
                raise RunFailed(f"{error} See {folder / 'log.txt'}") from error
        record = {"inputs": inputs, "program": program, "exit": code,
                  "cpu_seconds": _cpu_seconds() - start}
        (folder / "record.json").write_text(json.dumps(record, indent=2))

    def velocity_set(self, case: str, *settings: str) -> Table:
        try:
            return rarefy.velocity_set(CASES / f"{case}.toml", overrides=settings,
                                       program=rarefy.Program(self.program))
        except rarefy.Error as error:
            raise RunFailed(str(error)) from error
