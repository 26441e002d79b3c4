"""The solvers' source as trees, its places by name, and the rewritten copy."""

import ast
import hashlib
import shutil
import sys
import tomllib
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
SOLVERS = {name: [f"fptsolve/{name}/**/*.py"] for name in ("fpt", "search", "dual")} | {
    "exact": ["exact/**/*.py"]
}
PACKAGES = SOLVERS | {
    "auto": [f"fptsolve/_solving/{name}.py" for name in ("race", "entrant", "enumeration", "options")],
    "frontier": [f"crosscheck/_solvers/frontier/{name}.py" for name in ("curve", "points", "tracer")],
}
"""The files of each part that gets faults."""

_ALARMS = ("raise AssertionError", "raise RuntimeError", "raise InputError", "raise ValueError")
_JITS = {"kernel", "step", "inline"}
_NUMBERS_A_PACKAGE = 1 << 14


def listed(file: str) -> dict[str, dict[str, str]]:
    """A TOML file beside this one."""
    return tomllib.loads((HERE / file).read_text(encoding="utf-8"))


def left_out() -> list[str]:
    """The places that get neither probes nor faults."""
    lists = listed("exceptions.toml")
    return [*lists["no-claim"], *lists["outside"]]


def covers(entry: str, name: str) -> bool:
    """Whether `entry` is the name `FILE:FUNCTION: TEXT`, or the function, class or file that holds it.

    `*: TEXT` is that text anywhere.
    """
    if entry.startswith("*"):
        return entry[1:] in name
    return name.startswith(entry) and name[len(entry) :][:1] in ("", ":", ".", "/")


def is_alarm(node: ast.AST) -> bool:
    """A check of the input or of the solver itself, or the answer to Ctrl-C. No campaign sets it off."""
    if isinstance(node, ast.If):
        return not node.orelse and is_alarm(node.body[-1]) and isinstance(node.body[-1], ast.Raise)
    if isinstance(node, ast.ExceptHandler):
        return node.type is not None and ast.unparse(node.type) == "KeyboardInterrupt"
    return isinstance(node, ast.Assert) or (
        isinstance(node, ast.Raise) and ast.unparse(node).startswith(_ALARMS)
    )


def expressions(statement: ast.AST) -> Iterator[ast.AST]:
    """The nodes of a statement's own line, without its blocks, annotations and messages."""
    for field, value in ast.iter_fields(statement):
        for child in value if isinstance(value, list) else [value]:
            is_own = not isinstance(child, ast.stmt | ast.ExceptHandler | ast.match_case | ast.JoinedStr)
            if isinstance(child, ast.AST) and is_own and field not in ("annotation", "returns"):
                yield child
                yield from expressions(child)


def blocks(statement: ast.stmt) -> list[list[ast.stmt]]:
    parts = [*getattr(statement, "handlers", ()), *getattr(statement, "cases", ())]
    own = [getattr(statement, field, []) for field in ("body", "orelse", "finalbody")]
    return [block for block in own + [part.body for part in parts if not is_alarm(part)] if block]


def conditions(statement: ast.stmt) -> list[ast.expr]:
    """What its line tests for truth, taken apart at `and`, `or` and `not`."""

    def leaves(test: ast.expr) -> list[ast.expr]:
        if isinstance(test, ast.BoolOp):
            return [leaf for value in test.values for leaf in leaves(value)]
        if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
            return leaves(test.operand)
        return [] if isinstance(test, ast.Constant) else [test]

    nodes = [statement, *expressions(statement)]
    tests = [node.test for node in nodes if isinstance(node, ast.If | ast.While | ast.IfExp)]
    tests += [test for node in nodes if isinstance(node, ast.comprehension) for test in node.ifs]
    return [leaf for test in tests for leaf in leaves(test)]


def heading(node: ast.AST) -> str:
    return ast.unparse(node).partition("\n")[0].removesuffix(":")


def call(function: str, *arguments: ast.expr | int) -> ast.expr:
    values = [ast.Constant(value) if isinstance(value, int) else value for value in arguments]
    return ast.Call(ast.parse(function, mode="eval").body, values, [])


@dataclass
class Function:
    module: "Module"
    name: str
    node: ast.FunctionDef

    @property
    def is_kernel(self) -> bool:
        return any(ast.unparse(decorator) in _JITS for decorator in self.node.decorator_list)

    @property
    def title(self) -> str:
        return f"{self.module.path}:{self.name}"

    def place(self, text: str) -> str:
        """A name that outlasts edits elsewhere. It is numbered if the function has had that text before."""
        name = f"{self.title}: {text}"
        self.module.names[name] += 1
        return name if self.module.names[name] == 1 else f"{name} #{self.module.names[name]}"


class Module:
    """Attributes:
    edits: for some nodes, what to put in their place, given the node with its own parts rewritten.
    preamble: lines to put first.
    """

    def __init__(self, package: str, path: str, text: str, numbers: Iterator[int]) -> None:
        self.package, self.path, self.tree, self.numbers = package, path, ast.parse(text), numbers
        self.names: Counter[str] = Counter()
        self.edits: dict[ast.AST, list[Callable]] = {}
        self.preamble: list[str] = []
        self.functions = list(self._functions(self.tree.body, ""))

    @property
    def file(self) -> str:
        """From the root of the checkout."""
        return self.path if self.path.startswith(("exact/", "crosscheck/")) else f"fptsolve/{self.path}"

    def edit(self, node: ast.AST, change: Callable) -> None:
        self.edits.setdefault(node, []).append(change)

    def rewritten(self) -> str:
        edits = self.edits

        class Rewriter(ast.NodeTransformer):
            def visit(self, node: ast.AST) -> ast.AST:
                new = self.generic_visit(node)
                for change in edits.get(node, ()):
                    new = change(new)
                return new

        # The kernel cache does not follow imports out of the package, so it is told of the probes' edition.
        edition = hashlib.sha256((HERE / "probes.py").read_bytes()).hexdigest()
        body = ast.unparse(ast.fix_missing_locations(Rewriter().visit(self.tree)))
        return "\n".join([f"from tools.faults import probes as _probes  # {edition}", *self.preamble, body])

    def _functions(self, block: list[ast.stmt], prefix: str) -> Iterator[Function]:
        for node in block:
            if any(ast.unparse(each) == "intrinsic" for each in getattr(node, "decorator_list", ())):
                continue  # It runs in the compiler.
            if isinstance(node, ast.FunctionDef):
                yield Function(self, prefix + node.name, node)
            inner = f"{prefix}{node.name}." if isinstance(node, ast.FunctionDef | ast.ClassDef) else prefix
            for part in blocks(node):
                yield from self._functions(part, inner)


def statements(block: list[ast.stmt]) -> list[ast.stmt]:
    """Those that do something when their function runs."""
    idle = ast.FunctionDef | ast.ClassDef | ast.Nonlocal | ast.Global | ast.Pass
    return [
        node
        for node in block
        if not (isinstance(node, idle) or is_alarm(node))
        and not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant))
    ]


def read() -> list[Module]:
    """Kernels come first in each package, so that edits elsewhere leave their numbers and cache alone."""
    modules = []
    for place, (package, patterns) in enumerate(PACKAGES.items()):
        numbers = iter(range(place * _NUMBERS_A_PACKAGE, (place + 1) * _NUMBERS_A_PACKAGE))
        paths = sorted(path for pattern in patterns for path in ROOT.glob(pattern))
        texts = {path: path.read_text(encoding="utf-8") for path in paths}
        for path in sorted(texts, key=lambda path: "_kernels.jit" not in texts[path]):
            name = path.relative_to(ROOT).as_posix().removeprefix("fptsolve/")
            modules.append(Module(package, name, texts[path], numbers))
    return modules


def functions(modules: Sequence[Module], skipped: Sequence[str] = ()) -> list[Function]:
    every = [function for module in modules for function in module.functions]
    return [function for function in every if not any(covers(entry, function.title) for entry in skipped)]


def unknown(modules: Sequence[Module], entries: Sequence[str]) -> list[str]:
    """The entries that hold no function."""
    titles = [function.title for function in functions(modules)]
    return [entry for entry in entries if not any(covers(entry, title) for title in titles)]


def install(modules: list[Module], name: str) -> Path:
    """Write the copy to build/faults/NAME, where its compiled kernels are kept, and import from there."""
    if "fptsolve" in sys.modules:
        raise AssertionError("the solvers have been imported already")
    copy = ROOT / "build" / "faults" / name
    for stale in [*copy.rglob("*.py"), *copy.rglob("*.pyc")]:
        stale.unlink()
    for top in ("fptsolve", "exact", "crosscheck"):
        shutil.copytree(ROOT / top, copy / top, ignore=shutil.ignore_patterns("*.pyc"), dirs_exist_ok=True)
    for module in modules:
        if module.edits:
            (copy / module.file).write_text(module.rewritten(), encoding="utf-8")
    sys.path.insert(0, str(copy))
    return copy
