"""Which benchmarks there are, what each measures, and which documents cite it.

Nothing is listed by hand. A benchmark is a file in this folder that can be run as a script, and the
first paragraph of its docstring says what it measures. The files are read and not imported, so the
list needs none of the rival packages that some of them time.
"""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
"""The top folder of the repository."""
COMMAND = re.compile(r"`python -m benchmarks\.(?P<name>\w+)(?P<arguments>[^`]*)`")
"""How a document gives the command behind its figures."""
MENTION = re.compile(r"\bbenchmarks[./](?P<name>[a-z_]+)")
"""Any mention of a file in this folder, as a module or as a path."""
MAKE_TARGETS = {"bench": "speed", "accuracy": "accuracy"}
"""The targets of the Makefile that run a benchmark, each with the benchmark's name."""


@dataclass(frozen=True)
class Benchmark:
    """One script of this folder."""

    name: str
    description: str
    """Its whole docstring."""
    takes_arguments: bool
    documents: tuple[str, ...]
    """The paths of the documents that cite it, from the top of the repository."""
    documented_arguments: tuple[str, ...]
    """The arguments of the first command that a document gives for it."""

    @property
    def measures(self) -> str:
        """The first paragraph of the description, on one line."""
        return " ".join(self.description.split("\n\n")[0].split())


def documents(root: Path = ROOT) -> dict[str, str]:
    """The text of the README and of each page of the manual, by path.

    Each text is put on one line, with `make bench` and the like written as the commands they run.
    """
    texts = {}
    for path in [root / "README.md", *sorted(root.glob("docs/**/*.md"))]:
        text = " ".join(path.read_text("utf-8").split())
        for target, name in MAKE_TARGETS.items():
            text = text.replace(f"`make {target}`", f"`python -m benchmarks.{name}`")
        texts[path.relative_to(root).as_posix()] = text
    return texts


def modules(root: Path = ROOT) -> dict[str, str]:
    """The source of every module in the folder, script or not, by name."""
    paths = sorted(root.glob("benchmarks/[!_]*.py"))
    return {path.stem: path.read_text("utf-8") for path in paths}


def benchmarks(root: Path = ROOT) -> dict[str, Benchmark]:
    """Every benchmark by name, in alphabetical order."""
    texts = documents(root)
    commands = [command for text in texts.values() for command in COMMAND.finditer(text)]
    found = {}
    for name, source in modules(root).items():
        if not re.search(r'^if __name__ == "__main__":', source, re.MULTILINE):
            continue
        arguments = next((each["arguments"] for each in commands if each["name"] == name), "")
        found[name] = Benchmark(
            name=name,
            description=ast.get_docstring(ast.parse(source)) or "",
            takes_arguments="ArgumentParser" in source,
            documents=tuple(path for path, text in texts.items() if name in MENTION.findall(text)),
            documented_arguments=tuple(arguments.split()),
        )
    return found
