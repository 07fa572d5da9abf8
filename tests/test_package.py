"""What the package promises as a whole."""

import ast
import importlib
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import signomial as sg
from signomial._extras import require

ROOT = Path(__file__).parent.parent
PACKAGE = Path(sg.__file__).parent

# A name that is added here can never be taken away.
PUBLIC = {
    "signomial": """
        Breakdown Catalogue Comparison
        Constraint Diagnosis Expression Fit GPResult GeometricProgram ModelError ModelWarning
        Multistart Parameter Problem Progress Solution SolveOptions Status Sweep Variable
        __version__ component concatenate fit exp load log maximum minimum parse prod solve_gp
        sqrt stack sum variables""",
    "signomial.plot": "basins convergence paths proof region sensitivities tradeoff",
    "signomial.interop.gpkit": "GPkitProblem GPkitSolution from_model solver",
    "signomial.interop.cvxopt": "gp",
    "signomial.interop.cvxpy": "",
    "signomial.interop.pyomo": "",
}
# Each part may import those before it.
LAYERS = """
    _arrays _caching _errors _extras _files _native _status _units _text _tables _expressions
    _fitting _compile _solve _results _progress_bar _diagnosis _reports _formats _solution _studies
    _problem _direct plot __init__ interop _migration _model _algorithms _cli __main__""".split()  # noqa: SIM905
# The `plot` methods hand their work to a later part, which they import when they are called.
# So does `load`, if it meets a pickle.
DEFERRED = {("_problem", "_migration"), ("_studies", "plot"), ("_fitting", "plot")}
# The package names its public subpackages for type checkers, and loads them on first use.
LAZY = {("__init__", "interop")}


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_public_names(name):
    module = importlib.import_module(name)
    assert sorted(module.__all__) == sorted(PUBLIC[name].split())
    for each in set(module.__all__) - {"__version__"}:
        assert getattr(module, each).__doc__, f"{name}.{each} has no docstring"


def test_no_other_module_is_public():
    modules = [path.relative_to(PACKAGE.parent).with_suffix("") for path in PACKAGE.rglob("*.py")]
    names = {".".join(path.parts).removesuffix(".__init__") for path in modules}
    assert {name for name in names if "._" not in name} == {*PUBLIC, "signomial.interop"}


def test_the_version_is_the_crates():
    manifest = tomllib.loads((ROOT / "Cargo.toml").read_text())
    assert sg.__version__ == manifest["workspace"]["package"]["version"]


def test_importing_and_solving_load_no_package_but_numpy():
    done = python(
        "import sys, numpy\n"
        "before = set(sys.modules)\n"
        "import signomial as sg\n"
        "x = sg.Variable('x')\n"
        "sg.Problem(minimize=x + 1 / x).solve()\n"
        "print(*set(sys.modules) - before)"
    )
    loaded = done.stdout.split()
    packages = {name.partition(".")[0] for name in loaded} - sys.stdlib_module_names
    assert packages - {"numpy"} == {"signomial"}, done.stderr
    parts = {name.split(".")[1] for name in loaded if name.startswith("signomial.")}
    assert not parts & {"_cli", "_direct", "_formats", "_studies", "interop", "plot"}


def imports(node, is_deferred=False):
    """The parts that a tree imports, if only for their types, and whether in a function."""
    if isinstance(node, ast.Import | ast.ImportFrom):
        prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
        for alias in node.names:
            package, part, *_ = f"{prefix}{alias.name}.".split(".")
            if package == "signomial":
                yield part if part in LAYERS else "__init__", is_deferred
    for child in ast.iter_child_nodes(node):
        yield from imports(child, is_deferred or isinstance(node, ast.FunctionDef))


def test_imports_go_one_way():
    backwards = []
    for path in PACKAGE.rglob("*.py"):
        name = path.relative_to(PACKAGE).as_posix()
        own = name.partition("/")[0].removesuffix(".py")
        for part, is_deferred in imports(ast.parse(path.read_text(encoding="utf-8"))):
            is_allowed = (is_deferred and (own, part) in DEFERRED) or (own, part) in LAZY
            if LAYERS.index(part) > LAYERS.index(own) and not is_allowed:
                backwards.append(f"{name} imports {part}")
    assert backwards == []


@pytest.mark.slow
def test_the_stub_matches_the_native_module(tmp_path):
    # Alone, so that a fault elsewhere in the package is not laid at the stub's door.
    stubs = tmp_path / "stubs" / "signomial"
    stubs.mkdir(parents=True)
    (stubs / "__init__.pyi").touch()
    for name in "_native.pyi", "_arrays.py":
        (stubs / name).write_bytes((PACKAGE / name).read_bytes())
    (tmp_path / "mypy.ini").write_text("[mypy]\nmypy_path = stubs\n")
    command = ["-m", "mypy.stubtest", "--mypy-config-file", "mypy.ini", "signomial._native"]
    done = subprocess.run([sys.executable, *command], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize("tool", ["gpkit", "cvxpy", "pyomo"])
def test_a_missing_extra_names_the_command_that_installs_it(tool):
    done = python(
        "import sys\n"
        "class Hide:\n"
        "    def find_spec(name, *_):\n"
        f"        if name == {tool!r}: raise ModuleNotFoundError(name=name)\n"
        "sys.meta_path.insert(0, Hide)\n"
        f"import signomial.interop.{tool}"
    )
    assert done.stderr.strip().endswith(f'is not installed; run: pip install "signomial[{tool}]"')


def test_a_broken_extra_tells_its_own_story(tmp_path, monkeypatch):
    (tmp_path / "half_installed.py").write_text("import its_lost_dependency")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(ImportError, match="No module named 'its_lost_dependency'"):
        require("half_installed", extra="plot")


def test_each_extra_that_is_asked_for_exists_and_is_tested():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    source = "".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))
    assert set(re.findall(r'extra="(\w+)"', source)) <= extras.keys()
    # By name alone: an adapter's floor is below the tests', and .ci/check-floors tries it.
    names = {extra: {each.split(">=")[0] for each in needs} for extra, needs in extras.items()}
    assert "signomial[bench,docs,test]" in names["dev"]
    assert (
        set().union(*names.values())
        == names["dev"] | names["bench"] | names["docs"] | names["test"]
    )
