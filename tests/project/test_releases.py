"""Today's code accepts all that each release offered, as tools/record_release.py stored it."""

import json
import runpy
import sys

import pytest
from helpers import DATA, ROOT

from qnmbench.cli import _run_command

INTERFACE = runpy.run_path(ROOT / "tools" / "interface.py")
RELEASES = {path.stem: json.loads(path.read_text("utf-8")) for path in sorted(DATA.glob("releases/*.json"))}
#: The second release put `other_mode` amid the columns of the first, and both orders cannot hold.
INSERTED = {"755cc80": {"other_mode"}}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD", "VAR_POSITIONAL")

each_release = pytest.mark.parametrize("release", RELEASES)


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """Today's results of every run that any release has stored."""
    runs = {name: run["command"] for each in RELEASES.values() for name, run in each["results"].items()}
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))

        def run(arguments):
            patch.setattr(sys, "argv", ["qnmbench", *arguments])
            _run_command()

        return INTERFACE["results"](runs, run)


def broken_calls(then, now):
    """The parameters through which a call that was good would now fail, or mean something else."""
    today = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(then):
        new_place, new_kind, new_default = today.get(name, (None, None, None))
        has_moved = kind in POSITIONAL and new_place != place
        if has_moved or new_kind not in (kind, "POSITIONAL_OR_KEYWORD") or default not in (None, new_default):
            yield name
    known = {name for name, _, _ in then}
    for name, kind, default in now:
        if name not in known and default is None and not kind.startswith("VAR_"):
            yield name


def test_both_first_releases_are_stored():
    assert RELEASES.keys() >= {"755cc80", "73b4808"}


@each_release
def test_python_names_and_signatures(release):
    today, faults = INTERFACE["python_names"](), []
    for name, then in RELEASES[release]["python"].items():
        now = today.get(name)
        if now is None or not then.keys() <= now.keys():
            faults.append(f"{name} is gone, or is of another kind")
        elif "parameters" in then:
            faults += [f"{name}({each})" for each in broken_calls(then["parameters"], now["parameters"])]
        elif not set(then.get("bases", ())) <= set(now.get("bases", ())):
            faults.append(f"{name} has lost a base class")
    assert not faults


@each_release
def test_commands_and_flags(release):
    stored, today = RELEASES[release]["commands"], INTERFACE["commands"]()
    for flag, then in stored.items():
        now = today[flag]
        assert now["takes_value"] == then["takes_value"] and now["repeatable"] >= then["repeatable"], flag
        assert then["default"] in (None, now["default"]) and now["required"] <= then["required"], flag
        assert not now["choices"] or set(now["choices"]) >= set(then["choices"]) > set(), flag
    commands = {flag.split()[1] for flag in stored}
    assert not [
        flag for flag in today.keys() - stored if today[flag]["required"] and flag.split()[1] in commands
    ]


@each_release
def test_solvers_their_settings_and_suites(release, results):
    for name, settings in RELEASES[release]["results"]["list"]["names"].items():
        assert set(settings) <= set(results["list"]["names"][name]), name


@each_release
def test_json_fields_keep_their_names_and_types(release, results):
    for name, then in RELEASES[release]["results"].items():
        now = results[name]["fields"]
        assert not then["fields"].keys() - now.keys(), name
        assert not [path for path, types in then["fields"].items() if not set(types) <= set(now[path])], name


@each_release
def test_new_csv_columns_come_at_the_end(release, results):
    for name, then in RELEASES[release]["results"].items():
        if "columns" in then:
            now = [column for column in results[name]["columns"] if column not in INSERTED.get(release, ())]
            assert now[: len(then["columns"])] == then["columns"], name
