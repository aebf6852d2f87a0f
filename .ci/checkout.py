"""Show tools that only read files the package as it is installed.

Five top-level folders install inside `abm`, as `abm.kernels` and so on.

    python .ci/checkout.py stubs     write typings/, from which type checkers learn those names
    python .ci/checkout.py imports   check the rules on imports, in a copy laid out as installed
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("agents", "kernels", "markets", "policy", "scenarios")


def write_stubs() -> None:
    """Write a stub for each module that forwards to its file, where errors are then reported."""
    shutil.rmtree(ROOT / "typings", ignore_errors=True)
    package = ROOT / "typings" / "abm"
    for folder in FOLDERS:
        for file in (ROOT / folder).rglob("*.py"):
            path = file.relative_to(ROOT)
            module = ".".join(path.with_suffix("").parts).removesuffix(".__init__")
            stub = (package / path).with_suffix(".pyi")
            stub.parent.mkdir(parents=True, exist_ok=True)
            stub.write_text(f"from {module} import *\n")
    shutil.copy(ROOT / "abm" / "__init__.py", package / "__init__.pyi")  # pyright needs it


def check_imports() -> int:
    """Run import-linter, and return its exit status."""
    ignored = shutil.ignore_patterns("__pycache__")
    with tempfile.TemporaryDirectory() as scratch:
        package = shutil.copytree(ROOT / "abm", Path(scratch, "abm"), ignore=ignored)
        for folder in FOLDERS:
            shutil.copytree(ROOT / folder, package / folder, ignore=ignored)
        linter = Path(sys.executable).with_name("lint-imports")
        command = [str(linter), "--no-cache", "--config", str(ROOT / "pyproject.toml")]
        return subprocess.run(command, cwd=scratch, check=False).returncode


if __name__ == "__main__":
    if sys.argv[1:] == ["stubs"]:
        write_stubs()
    elif sys.argv[1:] == ["imports"]:
        sys.exit(check_imports())
    else:
        sys.exit(__doc__)
