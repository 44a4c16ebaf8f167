"""Import directions, start-up cost, and the public names."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import flintloc

PACKAGE = Path(flintloc.__file__).parent
BASE = {"balls", "context", "errors", "exact"}
MAY_IMPORT = {
    "exact": BASE,
    "prove": BASE | {"prove"},
    "approximate": BASE | {"approximate", "prove"},
    "show": BASE | {"show", "claims", "prove"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("layer", MAY_IMPORT)
def test_import_directions(layer):
    names = {name for path in (PACKAGE / layer).rglob("*.py") for name in imported(path)}
    own = {name.split(".")[1] for name in names if name.startswith("flintloc.")}
    assert own and own <= MAY_IMPORT[layer]


def test_no_text_is_run_as_code_and_no_peer_gives_a_proof():
    for path in PACKAGE.rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        calls = [node.func for node in ast.walk(tree) if isinstance(node, ast.Call)]
        names = {getattr(call, "id", None) or getattr(call, "attr", None) for call in calls}
        assert not names & {"eval", "exec", "sympify", "parse_expr", "complex_roots"}, path
        assert "eig" not in names or "approximate" in path.parts, path


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import flintloc", "sympy scipy matplotlib numpy mpmath"),
        (
            "from flintloc.cli import main; main(['eig', '[1 2 3; 4 5 6; 7 8 10]'])",
            "sympy scipy matplotlib numpy",
        ),
    ],
)
def test_heavy_packages_load_only_when_needed(code, unwanted):
    probe = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", probe], capture_output=True, text=True, check=True
    )
    assert "flint" in loaded.stdout.split() and not set(unwanted.split()) & set(
        loaded.stdout.split()
    )


def test_public_names():
    """These are promised to every later release."""
    promised = """
        eig eigh eigvals svd svdvals localize roots real_roots eig_many is_stable cones
        read_matrix read_polynomial load verify bounds to_numpy to_mpmath to_sympy
        Spectrum Eigenspace Roots Root SVD Bounds Inertia Progress __version__
        FlintlocError InputError PrecisionError UndecidedError CertificateError
    """
    assert set(flintloc.__all__) == set(promised.split())
    assert all(hasattr(flintloc, name) for name in flintloc.__all__)
