"""`python -m benchmarks`."""

from __future__ import annotations

import argparse
import pickle
import re
import sys
import time
from dataclasses import replace

from benchmarks.contest import Disagreement
from benchmarks.datasets import WORKLOADS
from benchmarks.docs import write_docs
from benchmarks.measures import MEASURES
from benchmarks.report import Report, Unavailable
from benchmarks.settings import PROJECT, Settings
from benchmarks.timing import in_fresh_process
from sparql2xq.base.files import whole_file

_BY_NAME = {module.__name__.rpartition(".")[2].replace("_", "-"): module for module in MEASURES}


def main() -> None:
    options = _options()
    settings = Settings(options.runs, options.scale, options.only, tuple(options.workload), options.cpu_time)
    report = Report()
    for name in options.measures or _BY_NAME:
        found = (
            Report(omissions=[f"{name}, on request"])
            if name in options.without
            else _report(name, settings, options.reuse)
        )
        found.targets = [replace(each, topic=MEASURES[_BY_NAME[name]]) for each in found.targets]
        print(found.details(), flush=True)
        report.extend(found)
    print(report.summary())
    if options.write_docs:
        write_docs(PROJECT / "docs" / "performance.md", PROJECT / "benchmarks" / "results.md", report, settings)


def _report(name: str, settings: Settings, reuse: bool) -> Report:
    """Each measure compares its contenders within one run, so the measures need not all be run at one sitting."""
    saved = settings.folder / "reports" / f"{name}.pickle"
    if reuse and saved.exists():
        earlier_settings, earlier = pickle.loads(saved.read_bytes())
        if earlier_settings == settings and isinstance(earlier, Report):
            return earlier
    report = _run(name, settings)
    saved.parent.mkdir(parents=True, exist_ok=True)
    with whole_file(saved) as stream:
        pickle.dump((settings, report), stream)
    return report


def _run(name: str, settings: Settings) -> Report:
    start = time.perf_counter()
    try:
        report: Report = in_fresh_process(_BY_NAME[name].measure, settings)
    except Unavailable as reason:
        return Report(omissions=[f"{name}, because {reason}"])
    except Disagreement as difference:
        sys.exit(f"error: the answers differ in {name}, on {difference}")
    print(f"{name} took {time.perf_counter() - start:.0f} s", file=sys.stderr)
    return report


def _options() -> argparse.Namespace:
    parser = _parser()
    options = parser.parse_args()
    if unknown := [name for name in options.measures + options.without if name not in _BY_NAME]:
        parser.error(f"there is no measure {unknown[0]}; choose from {', '.join(_BY_NAME)}")
    if options.runs < 1 or not options.scale > 0:
        parser.error("--runs and --scale must be above zero")
    if options.write_docs and (options.measures or options.only or options.workload):
        parser.error("--write-docs replaces all figures, so it needs a full run; --without can leave a measure out")
    try:
        re.compile(options.only)
    except re.error as error:
        parser.error(f"--only is not a regular expression: {error}")
    return options


def _parser() -> argparse.ArgumentParser:
    listing = "".join(f"\n  {name:15}{str(module.__doc__).splitlines()[0]}" for name, module in _BY_NAME.items())
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks",
        description="Measure sparql2xq against its targets, and print Markdown tables.",
        epilog="measures:" + listing,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add, defaults = parser.add_argument, Settings()
    add("measures", nargs="*", metavar="MEASURE", help="what to measure (default: all)")
    add("--without", action="append", default=[], metavar="MEASURE", help="leave this out; may be repeated")
    add("--only", default="", metavar="REGEX", help="only queries and vocabularies whose names match")
    add("--workload", action="append", default=[], choices=[each.name for each in WORKLOADS], help="only its queries")
    add("--runs", type=int, default=defaults.runs, metavar="N", help="timed runs of each query (default: %(default)s)")
    add("--scale", type=float, default=defaults.scale, metavar="F", help="multiply the size of the data by F")
    add("--cpu-time", action="store_true", help="measure CPU time, which is steadier on a busy machine")
    add("--reuse", action="store_true", help="take the last report of each measure that has one with these settings")
    add("--write-docs", action="store_true", help="update docs/performance.md and benchmarks/results.md")
    return parser


if __name__ == "__main__":
    main()
