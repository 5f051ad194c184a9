"""The cache of machine code never outlives the source that it was made from."""

import importlib
import sys

KERNELS = """
from rollcast.compiled import compiled
from yard.middle import (
    FACTOR,
)

@compiled()
def scaled(x):
    return FACTOR * x

def closed_over(function):
    def kernel(x):
        return function(x)
    return compiled()(kernel)
"""
EQUATION = (
    "from numba.extending import register_jitable\n@register_jitable\ndef shift(x):\n    return x + {}\n"
)


def test_an_edit_to_another_file_compiles_again_only_if_the_kernel_depends_on_it(tmp_path, monkeypatch):
    from rollcast import compiled

    (tmp_path / "yard").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def after_edits(**files):
        for name, text in files.items():
            (tmp_path / "yard" / f"{name}.py").write_text(text)
        compiled._read.cache_clear()
        importlib.invalidate_caches()
        kernels, equation, _ = (
            importlib.import_module(f"yard.{n}") for n in ("kernels", "equation", "other")
        )
        both = kernels.scaled, kernels.closed_over(equation.shift)
        found = [(compiled.is_cached(kernel), kernel(1)) for kernel in both]
        assert bool(kernels.scaled.stats.cache_hits) == found[0][0]
        for name in [name for name in sys.modules if name.split(".")[0] == "yard"]:
            del sys.modules[name]
        return found

    first = {"kernels": KERNELS, "middle": "from yard.constants import FACTOR", "constants": "FACTOR = 2"}
    assert after_edits(**first, equation=EQUATION.format(1), other="") == [(False, 2), (False, 2)]
    assert after_edits(other="UNRELATED = 1") == [(True, 2), (True, 2)]
    assert after_edits(equation=EQUATION.format(5)) == [(True, 2), (False, 6)]
    assert after_edits(constants="FACTOR = 3") == [(False, 3), (False, 6)]
