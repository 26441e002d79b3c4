"""The faults that can be planted, and drawing some by seed."""

import ast
import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from tools.faults import source
from tools.faults.source import Function, Module, call

_COMPARISONS = {
    ast.Lt: ("<", "<="),
    ast.LtE: ("<=", "<"),
    ast.Gt: (">", ">="),
    ast.GtE: (">=", ">"),
    ast.Eq: ("==", ">="),
    ast.NotEq: ("!=", ">"),
}
_COUNTS_WORK = re.compile(r"[\w.]*\b(spend\(|afford\(|check_size\(|allow\(|work(\[0\])? [-+]=)")
"""A statement that only counts work or memory, and so can at most end a solve without a claim."""
_TERMS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.BitAnd: "&", ast.BitOr: "|", ast.BitXor: "^"}


@dataclass(frozen=True)
class Change:
    """`node` computes `right`, and with the fault `wrong`. Both are expressions in `a` and `b`.

    With a `constant`, a is the node and b the constant. Otherwise they are the node's two operands.
    """

    kind: str
    node: ast.expr
    right: str
    wrong: str
    constant: int | None = None

    def operands(self, node: ast.expr) -> list[ast.expr]:
        if self.constant is not None:
            return [node, ast.Constant(self.constant)]
        if isinstance(node, ast.Compare):
            return [node.left, *node.comparators]
        return node.args if isinstance(node, ast.Call) else [node.left, node.right]

    def __str__(self) -> str:
        operands = dict(zip("ab", self.operands(self.node), strict=True))

        class Filler(ast.NodeTransformer):
            def visit_Name(self, node: ast.Name) -> ast.expr:
                return operands.get(node.id, node)

        return f"{ast.unparse(self.node)} => {ast.unparse(Filler().visit(ast.parse(self.wrong)))}"


@dataclass
class Fault:
    name: str
    kind: str
    function: Function = field(repr=False)
    line: int
    number: int = -1


def _changes(statement: ast.stmt) -> Iterator[Change]:
    if isinstance(statement, ast.Expr | ast.AugAssign) and _COUNTS_WORK.match(ast.unparse(statement)):
        return
    tests = source.conditions(statement)
    if isinstance(statement, ast.If) and not statement.orelse:
        # An early exit is never taken, and any other block always.
        leaves = isinstance(statement.body[-1], ast.Return | ast.Continue | ast.Break | ast.Raise)
        yield Change("dropped guard", statement.test, "bool(a)", "b", not leaves)
    if isinstance(statement, ast.AugAssign) and isinstance(statement.op, ast.Add | ast.Sub | ast.BitOr):
        yield Change("dropped term", statement.value, "a", "a * b", 0)
    for node in source.expressions(statement):
        if isinstance(node, ast.Compare) and len(node.ops) == 1 and type(node.ops[0]) in _COMPARISONS:
            right, wrong = _COMPARISONS[type(node.ops[0])]
            yield Change("comparison", node, f"a {right} b", f"a {wrong} b")
        elif isinstance(node, ast.BoolOp):
            for value in node.values:
                if value in tests or isinstance(value, ast.Compare) or ast.unparse(value).startswith("not "):
                    yield Change("dropped guard", value, "bool(a)", "b", isinstance(node.op, ast.And))
        elif isinstance(node, ast.comprehension):
            yield from (Change("dropped guard", test, "bool(a)", "b", True) for test in node.ifs)
        elif isinstance(node, ast.BinOp) and type(node.op) in _TERMS:
            kind = "off by one" if ast.unparse(node.right) == "1" else "dropped term"
            kept = "b" if isinstance(node.op, ast.Mult) else "a"  # Weights are written first.
            if not isinstance(node.left, ast.List | ast.Tuple) and not isinstance(node.right, ast.List):
                yield Change(kind, node, f"a {_TERMS[type(node.op)]} b", kept)
        elif isinstance(node, ast.Slice):
            yield from _narrowed(node.lower, node.upper)
        elif isinstance(node, ast.Call) and not any(isinstance(each, ast.Starred) for each in node.args):
            name = ast.unparse(node.func)
            if name in ("range", "np.arange") and len(node.args) < 3:
                yield from _narrowed(*[None, *node.args][-2:])
            elif (
                name in ("min", "max", "np.minimum", "np.maximum")
                and len(node.args) == 2
                and not node.keywords
            ):
                yield Change("dropped term", node, f"{name}(a, b)", "a")


def _narrowed(start: ast.expr | None, stop: ast.expr | None) -> Iterator[Change]:
    for end, wrong in ((start, "a + b"), (stop, "a - b")):
        if end:
            yield Change("off by one", end, "a", wrong, 1)


def _statements(block: list[ast.stmt]) -> Iterator[ast.stmt]:
    for statement in source.statements(block):
        yield statement
        for part in source.blocks(statement):
            yield from _statements(part)


def possible(modules: Sequence[Module], skipped: Sequence[str]) -> list[tuple[Fault, Change]]:
    return [
        (Fault(function.place(str(change)), change.kind, function, change.node.lineno), change)
        for function in source.functions(modules, skipped)
        for statement in _statements(function.node.body)
        for change in _changes(statement)
    ]


def draw(choices: Sequence[tuple[Fault, Change]], seed: int, count: int) -> list[tuple[Fault, Change]]:
    """By a hash of each name, so that an edit to a solver leaves the rest of the draw as it was."""
    ranked = sorted(choices, key=lambda choice: hashlib.sha256(f"{seed} {choice[0].name}".encode()).digest())
    drawn = {fault.name for fault, _ in ranked[:count]}
    return [choice for choice in choices if choice[0].name in drawn]


def plant(fault: Fault, change: Change) -> None:
    module = fault.function.module
    number = fault.number = next(module.numbers)
    if fault.function.is_kernel:
        module.preamble += [
            "from fptsolve._kernels.jit import inline as _inline",
            f"@_inline\ndef _fault_{number}(a, b):",
            f"    return _probes.kernel_planted({number}, {change.right}, {change.wrong})",
        ]
    else:
        both = f"lambda a, b: {change.right}, lambda a, b: {change.wrong}"
        module.preamble.append(f"_fault_{number} = _probes.planted({number}, {both})")
    # A change of the operator needs the node as it is, so it comes before those that wrap the node.
    edits = module.edits.setdefault(change.node, [])
    place = 0 if change.constant is None else len(edits)
    edits.insert(place, lambda node: call(f"_fault_{number}", *change.operands(node)))


def patch(modules: Sequence[Module], name: str, where: Mapping[str, str]) -> Fault:
    """Plant a fault that is written out: in the function `in`, the expression `right` becomes `wrong`."""
    found = [
        (function, node)
        for function in source.functions(modules)
        if function.title == where["in"]
        for node in ast.walk(function.node)
        if isinstance(node, ast.expr) and ast.unparse(node) == where["right"]
    ]
    if len(found) != 1:
        raise SystemExit(f"{name}: expected `{where['right']}` once in {where['in']}; port the patch")
    ((function, node),) = found
    number, wrong = next(function.module.numbers), ast.parse(where["wrong"], mode="eval").body
    if function.is_kernel:
        function.module.edit(node, lambda right: call("_probes.kernel_planted", number, right, wrong))
    else:
        function.module.edit(node, lambda right: ast.IfExp(call("_probes.switched", number), wrong, right))
    return Fault(name, "patch", function, node.lineno, number)
