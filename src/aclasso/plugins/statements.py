"""Finding the top-level statements of a Python file that can affect one of its functions.

`dependencies` digests only these, so that an edit to another function in the file leaves results current. In doubt, a
statement counts.
"""

import ast

# With these a function can reach a name without spelling it out.
_LOOKS_UP_NAMES = {"globals", "vars", "eval", "exec", "modules", "import_module", "__import__"}


def statements_behind(module: ast.Module, name: str) -> list[ast.stmt]:
    """Return the statements that can affect `name`, in the file's order.

    These are the statements that define it, those that may do more than define a name, and those that define whatever
    any of these mention. If one of them can look up names as it runs, all statements count.
    """
    body = [part for statement in module.body if not _is_idle(statement) for part in _one_import_each(statement)]
    needed = {index for index, statement in enumerate(body) if _only_defines(statement) is None}
    names, before = {name}, -1
    while len(names) + len(needed) != before:
        before = len(names) + len(needed)
        needed |= {index for index, statement in enumerate(body) if names & (_only_defines(statement) or set())}
        names |= {word for index in needed for word in _mentions(body[index])}
    return body if names & _LOOKS_UP_NAMES else [body[index] for index in sorted(needed)]


def _is_idle(statement: ast.stmt) -> bool:
    """Return whether a statement does nothing on import: it is a docstring, or runs only when the file is a script."""
    if isinstance(statement, ast.If):
        return ast.unparse(statement.test) == "__name__ == '__main__'" and not statement.orelse
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _one_import_each(statement: ast.stmt) -> list[ast.stmt]:
    """Split an import of several names into one statement for each. Any other statement stays whole."""
    if isinstance(statement, ast.ImportFrom):
        return [ast.ImportFrom(statement.module, [alias], statement.level) for alias in statement.names]
    return [ast.Import([alias]) for alias in statement.names] if isinstance(statement, ast.Import) else [statement]


def _only_defines(statement: ast.stmt) -> set[str] | None:
    """Return the names that a statement binds, or None if it may do more than that."""
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        return None if statement.decorator_list else {statement.name}
    if isinstance(statement, ast.Import | ast.ImportFrom):
        alias = statement.names[0]
        return None if alias.name == "*" else {alias.asname or alias.name.partition(".")[0]}
    if isinstance(statement, ast.Assign) and not any(isinstance(node, ast.Call) for node in ast.walk(statement)):
        names = [target.id for target in statement.targets if isinstance(target, ast.Name)]
        return set(names) if len(names) == len(statement.targets) else None
    return None


def _mentions(statement: ast.stmt) -> set[str]:
    """Return the names that occur in a statement, and those of its attributes that can look up names."""
    nodes = list(ast.walk(statement))
    attributes = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    return {node.id for node in nodes if isinstance(node, ast.Name)} | (attributes & _LOOKS_UP_NAMES)
