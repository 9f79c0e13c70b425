"""The command line that scripts/validate.sh, reproduce-paper.sh and benchmark.sh share."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Callable, Mapping

from rarefy.plot import style

from .report import Report, write
from .runner import SOURCE, RunFailed, Runner, Skipped

Study = Callable[[Runner], Report]


def _options(parser: argparse.ArgumentParser, studies: Mapping[str, Study]) -> argparse.Namespace:
    parser.add_argument("studies", nargs="*", metavar="STUDY",
                        help="any of " + ", ".join(studies) + " (default: all)")
    parser.add_argument("--program", type=Path, default=SOURCE / "build" / "rarefy",
                        help="the rarefy to run (default: build/rarefy)")
    parser.add_argument("--ranks", type=int, default=2, help="MPI ranks (default: 2)")
    parser.add_argument("--output", type=Path, default=SOURCE / "output" / "validation",
                        help="where the runs are kept (default: output/validation)")
    parser.add_argument("--docs", type=Path, default=SOURCE / "docs",
                        help="where the page and figures go (default: docs)")
    parser.add_argument("--any-build", action="store_true",
                        help="also reuse runs that another build of the program made")
    if "speed" in studies:
        parser.add_argument("--against", type=Path, metavar="PROGRAM",
                            help="another build of rarefy, to compare the speed with")
    parser.set_defaults(against=None)
    options = parser.parse_args()
    for name in options.studies:
        if name not in studies:
            parser.error(f"there is no study {name}. Choose from {', '.join(studies)}.")
    if not options.program.is_file():
        parser.error(f"{options.program} is missing. Build it, or give --program.")
    if options.against and not options.against.is_file():
        parser.error(f"{options.against} is missing.")
    if options.ranks < 1:
        parser.error("--ranks must be at least 1.")
    return options


@style.applied()
def main(script: str, description: str | None, studies: Mapping[str, Study], page: str) -> int:
    """Returns 1 if a study missed a limit or could not finish, and otherwise 0."""
    options = _options(argparse.ArgumentParser(script, description=description), studies)
    runner = Runner(options.program.resolve(), options.output, options.ranks, options.any_build,
                    other=options.against.resolve() if options.against else None)
    outcomes: dict[str, list[str]] = {"done": [], "skipped": [], "missed": [], "failed": []}
    for name in options.studies or studies:
        print(f"\n{name}", flush=True)
        try:
            report = studies[name](runner)
        except Skipped as reason:
            print(f"  SKIPPED: {reason}")
            outcomes["skipped"].append(name)
        except RunFailed as reason:
            print(f"  FAILED: {reason}")
            outcomes["failed"].append(name)
            write(Report(["result"], [["**The run failed.**"]]), name, options.docs / page)
        else:
            print(report.table() if report.rows else "  figures: " + ", ".join(report.figures))
            outcomes["missed" if report.missed else "done"].append(name)
            write(report, name, options.docs / page)
    print()
    for outcome, names in outcomes.items():
        if names:
            print(f"{outcome}: {', '.join(names)}")
    return 1 if outcomes["missed"] or outcomes["failed"] else 0
