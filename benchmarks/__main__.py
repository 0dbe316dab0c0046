"""List the benchmarks, or run one or all of them.

    python -m benchmarks                    list them, with what each measures and where it is cited
    python -m benchmarks NAME [ARGUMENTS]   run one; NAME --help shows its arguments
    python -m benchmarks all [FOLDER]       run each with the arguments that the manual gives

FOLDER holds the real series. Without it, the benchmarks whose figures need them are skipped.
"""

import shlex
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Sequence
from pathlib import Path

from benchmarks.catalogue import ROOT, Benchmark, benchmarks

WIDTH = 100
"""The width of the list, in characters."""
HELP = ("-h", "--help")
"""The arguments that ask for help."""
ONLY_BY_NAME = ("sensitivity",)
"""The benchmarks that `all` leaves out, because they need a question to answer."""


def print_list() -> None:
    """Print each benchmark with what it measures, and the documents and command that cite it."""
    for benchmark in benchmarks().values():
        print(benchmark.name)
        print(textwrap.indent(textwrap.fill(benchmark.measures, WIDTH - 4), "    "))
        print(f"    Cited in: {', '.join(benchmark.documents) or 'no document'}")
        if benchmark.documented_arguments:
            print(f"    Run there with: {' '.join(benchmark.documented_arguments)}")


def run(name: str, arguments: Sequence[str]) -> int:
    """Run one benchmark and return its exit status.

    It gets a process of its own, so that it cannot warm or disturb the next one's timings.
    """
    command = ["-m", f"benchmarks.{name}", *arguments]
    print(f"\n$ python {shlex.join(command)}", flush=True)
    return subprocess.run([sys.executable, *command], cwd=ROOT, check=False).returncode


def run_one(benchmark: Benchmark, arguments: Sequence[str]) -> int:
    """Run a benchmark with the user's arguments, and return the exit status.

    A script without arguments would ignore any, even --help, and start to run. So it is not run.
    """
    if arguments and not benchmark.takes_arguments:
        print(f"{benchmark.description}\n\n{benchmark.name} takes no arguments.")
        return 0 if arguments[0] in HELP else 2
    return run(benchmark.name, arguments)


def run_all(folder: Path | None) -> int:
    """Run the benchmarks in turn as the manual does, and return 1 if any failed, or else 0.

    In the manual's commands, FOLDER becomes `folder`, and OUT becomes a new temporary folder.
    """
    skipped = []
    failed = []
    for name, benchmark in benchmarks().items():
        arguments = list(benchmark.documented_arguments)
        if name in ONLY_BY_NAME or ("FOLDER" in arguments and folder is None):
            skipped.append(name)
            continue
        if "FOLDER" in arguments:
            arguments[arguments.index("FOLDER")] = str(folder)
        if "OUT" in arguments:
            arguments[arguments.index("OUT")] = tempfile.mkdtemp(prefix=f"idetect-{name}-")
        if run(name, arguments):
            failed.append(name)
    print(f"\nSkipped: {', '.join(skipped) or 'none'}\nFailed: {', '.join(failed) or 'none'}")
    return 1 if failed else 0


def main(arguments: Sequence[str]) -> int:
    """Do what the command line asks, and return the exit status."""
    match arguments:
        case []:
            print_list()
            return 0
        case [option] | ["all", option] if option in HELP:
            print(__doc__)
            return 0
        case ["all"]:
            return run_all(None)
        case ["all", folder] if Path(folder).is_dir():
            return run_all(Path(folder).resolve())
        case ["all", *rest]:
            problem = f"`all` takes one folder that exists, not {shlex.join(rest)}."
        case [name, *rest] if name in benchmarks():
            return run_one(benchmarks()[name], rest)
        case _:
            problem = f"There is no benchmark {arguments[0]!r}. `python -m benchmarks` lists them."
    print(problem, file=sys.stderr)
    return 2


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
