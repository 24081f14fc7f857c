"""Every small change to an exercise's solution: an operator, bound, constant, name or line."""

import ast
import copy

from lesson_tools import SOLUTION

OPERATORS = {
    ast.Add: [ast.Sub],
    ast.Sub: [ast.Add],
    ast.Mult: [ast.Div, ast.Add],
    ast.Div: [ast.Mult, ast.FloorDiv],
    ast.FloorDiv: [ast.Div],
    ast.Mod: [ast.FloorDiv],
    ast.Pow: [ast.Mult],
    ast.BitAnd: [ast.BitOr],
    ast.BitOr: [ast.BitAnd, ast.BitXor],
    ast.And: [ast.Or],
    ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt],
    ast.LtE: [ast.Lt, ast.GtE, ast.Eq],
    ast.Gt: [ast.GtE, ast.Lt],
    ast.GtE: [ast.Gt, ast.LtE, ast.Eq],
    ast.Eq: [ast.NotEq, ast.GtE, ast.LtE],
    ast.NotEq: [ast.Eq],
    ast.In: [ast.NotIn],
    ast.NotIn: [ast.In],
}
RIVALS = [
    {"sum", "mean"},
    {"mean", "median"},
    {"min", "max"},
    {"idxmin", "idxmax"},
    {"minimum", "maximum"},
    {"any", "all"},
    {"ceil", "floor", "round"},
    {"std", "var"},
    {"nunique", "count"},
    {"infected", "susceptible"},
    {"S", "I"},
]


def mutants(cell):
    """The code of each mutant, by a description such as "a < b -> a <= b"."""
    lines = {
        line
        for found in SOLUTION.finditer(cell)
        for line in range(cell.count("\n", 0, found.start()), cell.count("\n", 0, found.end()) + 1)
    }
    tree = ast.parse(cell)
    nodes = list(ast.walk(tree))
    solved = [node for node in nodes if getattr(node, "lineno", 0) - 1 in lines]
    variables = {n.arg for n in nodes if isinstance(n, ast.arg)} - {"sim"}
    variables |= {n.id for n in nodes if isinstance(n, ast.Name) and type(n.ctx) is ast.Store}
    found, seen = {}, {ast.unparse(tree)}
    for node in solved:
        for other in _variations(node, solved, variables):
            mutant = copy.deepcopy(tree, {id(node): other})  # the memo stands in for the node
            if (code := ast.unparse(ast.fix_missing_locations(mutant))) not in seen:
                seen.add(code)
                pairs = zip(ast.unparse(tree).splitlines(), code.splitlines(), strict=False)
                name = next(f"{a.strip()} -> {b.strip()}" for a, b in pairs if a != b)
                found[name + "'" * sum(key.rstrip("'") == name for key in found)] = code
    return found


def _variations(node, solved, variables):
    def but(**fields):
        changed = copy.copy(node)
        vars(changed).update(fields)
        return changed

    if isinstance(node, ast.stmt):
        yield ast.Pass()
    match node:
        case ast.BinOp() | ast.BoolOp() | ast.AugAssign():
            yield from (but(op=op()) for op in OPERATORS.get(type(node.op), []))
            if isinstance(node, ast.BinOp):
                yield from (node.left, node.right, but(left=node.right, right=node.left))[
                    : 2 if isinstance(node.op, ast.Add | ast.Mult | ast.BitAnd | ast.BitOr) else 3
                ]
        case ast.Compare(ops=[first, *rest]):
            is_label = isinstance(getattr(node.comparators[0], "value", 0), str)  # so has no order
            others = OPERATORS.get(type(first), [])[: 1 if is_label else None]
            yield from (but(ops=[op(), *rest]) for op in others)
        case ast.UnaryOp():
            yield node.operand
        case ast.Constant(value=bool() as value):
            yield but(value=not value)
        case ast.Constant(value=int() as value):
            yield from (ast.parse(str(value + by), mode="eval").body for by in (1, -1))
        case ast.Constant(value=float() as value):
            yield from (but(value=value * by or 1.0) for by in (1.1, 0.9))
        case ast.Constant(value=str() as value):
            used = {n.value for n in solved if isinstance(getattr(n, "value", 0), str)}
            yield from (but(value=word) for word in _others(value, used))
        case ast.Name(ctx=ast.Load(), id=name):
            swaps = _others(name, variables if name in variables else set())
            yield from (but(id=other) for other in swaps)
        case ast.Attribute(value=owner, attr=name):
            # Other attributes of sim.people or sim.params that the solution uses.
            alike = [n for n in solved if isinstance(n, ast.Attribute)]
            used = {n.attr for n in alike if ast.unparse(n.value) == ast.unparse(owner)}
            is_holder = ast.unparse(owner).endswith(("people", "params"))
            yield from (but(attr=other) for other in _others(name, used if is_holder else set()))
        case ast.Call(keywords=keywords):
            yield from (but(keywords=[k for k in keywords if k is not gone]) for gone in keywords)


def _others(word, used):
    return sorted(used.union(*(rivals for rivals in RIVALS if word in rivals)) - {word})
