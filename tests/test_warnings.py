"""docs/warnings.md lists the codes that the source can give, and no others."""

import ast
import re
from pathlib import Path

from rollcast.cautions import codes_of

ROOT = Path(__file__).parents[1]
ROWS = re.findall(r"^\| `([^`]+)` \|(.*)\|(.*)\|$", (ROOT / "docs/warnings.md").read_text(), flags=re.M)


def codes_in_the_source():
    """A code is written out where its warning is made. Elsewhere it is only passed on."""
    for path in (ROOT / "src").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Caution":
                code = node.args[0]
                assert not isinstance(code, ast.JoinedStr | ast.BinOp | ast.IfExp), f"{path}:{node.lineno}"
                if isinstance(code, ast.Constant):
                    yield code.value


def test_the_page_has_every_code_once():
    assert sorted(code for code, *_ in ROWS) == sorted({*codes_in_the_source(), *codes_of(["Of old."])})


def test_each_code_is_plain_and_has_its_advice():
    for code, meaning, advice in ROWS:
        assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", code)
        assert meaning.strip().endswith(".") and advice.strip().endswith("."), code
