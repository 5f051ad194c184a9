"""The modules beside a solver's script that it imports: they are as much the solver as the script is."""

import ast
from collections.abc import Iterator
from pathlib import Path


def local_imports(script: Path) -> list[Path]:
    """Those within the script's folder, also by way of each other. Nothing is run."""
    found = [script]
    for module in found:
        for base, parts in _imported(module, script.parent):
            for count in range(len(parts) + 1):
                stem = base.joinpath(*parts[:count])
                options = [stem / "__init__.py", *([stem.with_name(f"{stem.name}.py")] if count else [])]
                found += [
                    path
                    for path in options
                    if path.is_file() and path.is_relative_to(script.parent) and path not in found
                ]
    return found[1:]


def _imported(module: Path, root: Path) -> Iterator[tuple[Path, list[str]]]:
    try:
        tree = ast.parse(module.read_bytes())
    except (OSError, SyntaxError, ValueError):  # the solver's own run will say so
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((root, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= len(module.parents):
            base, package = module.parents[node.level - 1] if node.level else root, node.module
            yield from (
                (base, [*(package.split(".") if package else ()), alias.name]) for alias in node.names
            )
