"""Stores the public interface of a release for tests/project/test_releases.py: `record_release.py COMMIT`."""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
RECORDS = ROOT / "tests" / "data" / "releases"


def git(*arguments: str) -> bytes:
    return subprocess.check_output(["git", "-C", ROOT, *arguments])


def export(commit: str, folder: Path) -> None:
    """With metadata of its own, so that it finds its own plugins and not those of the installed version."""
    subprocess.run(["tar", "-x", "-C", folder], input=git("archive", commit), check=True)
    project = tomllib.loads((folder / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    points = [f"{name} = {module}\n" for name, module in project["entry-points"]["qnmbench"].items()]
    (metadata := folder / "qnmbench-0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: qnmbench\nVersion: 0\n")
    (metadata / "entry_points.txt").write_text("".join(["[qnmbench]\n", *points]))


def interface_of(commit: str) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as name:
        export(commit, folder := Path(name))
        environment = os.environ | {
            "PYTHONPATH": os.pathsep.join([name, str(folder / "plugins")]),
            "QNMBENCH_DISABLE_PLUGINS": "qnm-adapter",  # its solver exists only beside another package
        }
        described = subprocess.check_output(
            [sys.executable, ROOT / "tools" / "interface.py"], env=environment
        )
    return json.loads(described)


def as_lines(value: Any, depth: int = 2) -> str:
    """JSON with one name, flag or run a line."""
    if not depth:
        return json.dumps(value, ensure_ascii=False)
    lines = [f"{json.dumps(key)}: {as_lines(item, depth - 1)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + "\n}"


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    commit = git("rev-parse", "--short=7", f"{sys.argv[1]}^{{commit}}").decode().strip()
    RECORDS.mkdir(exist_ok=True)
    (path := RECORDS / f"{commit}.json").write_text(as_lines(interface_of(commit)) + "\n", encoding="utf-8")
    print(f"wrote {path.relative_to(ROOT)}")


if __name__ == "__main__":
    main()
