"""Finding solvers, and reading `name:key=value` for them."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType

import pluggy

from qnmbench.errors import InputError
from qnmbench.problem.model import Problem
from qnmbench.solvers import hook
from qnmbench.solvers.contract import Setting, Settings, Solver
from qnmbench.text.files import read_text, suggestion
from qnmbench.text.numbers import exact_integer, exact_number

#: The path and the text of each plugin file. The text travels, since a cluster may not see the path.
PluginFiles = tuple[tuple[str, str], ...]


def read_plugins(paths: Iterable[str | os.PathLike[str]]) -> PluginFiles:
    return tuple({os.path.abspath(path): read_text(path) for path in paths}.items())


@dataclass(frozen=True)
class Choice:
    """A solver with the settings that the user fixed."""

    solver: Solver
    settings: Settings

    def spelled(self, settings: Settings | None = None) -> str:
        chosen = self.settings if settings is None else settings
        pairs = [f"{s.name}={chosen[s.name]}" for s in self.solver.settings if chosen.get(s.name) is not None]
        return self.solver.name + (":" + ",".join(pairs) if pairs else "")


class Registry:
    """The solvers of every plugin that loads. `faults` names the plugins that did not."""

    def __init__(self, files: PluginFiles) -> None:
        self.solvers: dict[str, Solver] = {}
        self.origins: dict[str, str] = {}
        self.faults: list[str] = []
        self._prepared: set[str] = set()
        self._manager = pluggy.PluginManager(hook.PROJECT)
        self._manager.add_hookspecs(hook)
        # Our own come first, so that no outside plugin takes a standard name.
        installed = [
            (point.dist.name if point.dist else "", point) for point in entry_points(group="qnmbench")
        ]
        for _, point in sorted(installed, key=lambda pair: (pair[0] != "qnmbench", pair[1].name)):
            self._load(f"{point.name} ({point.value})", point.load)
        for path, source in files:
            self._load(path, partial(_module_from, path, source))

    def _load(self, origin: str, importer: Callable[[], object]) -> None:
        try:
            with contextlib.redirect_stdout(sys.stderr):
                plugin = importer()
                self._manager.register(plugin, origin)
                caller = self._manager.subset_hook_caller(
                    "qnmbench_solvers", self._manager.get_plugins() - {plugin}
                )
                if not caller.get_hookimpls():
                    raise TypeError("it has no function qnmbench_solvers marked with @hookimpl")
                offered = [solver for solvers in caller() for solver in solvers]
        except (Exception, SystemExit) as error:
            self.faults.append(f"plugin {origin} failed to load: {type(error).__name__}: {error}")
            return
        for solver in offered:
            if fault := self._objection(solver):
                self.faults.append(f"plugin {origin}: {fault}; it is left out")
            else:
                self.solvers[solver.name], self.origins[solver.name] = solver, origin

    def _objection(self, solver: object) -> str | None:
        if not isinstance(solver, Solver):
            return f"{solver!r} is not an instance of qnmbench.Solver"
        if not isinstance(solver.name, str) or not re.fullmatch(r"[^\s:,=]+", solver.name):
            return f"the name {solver.name!r} of {type(solver).__name__} must be one word without : , or ="
        if solver.name in self.solvers:
            return f"the name '{solver.name}' clashes with a solver of {self.origins[solver.name]}"
        if not isinstance(solver.settings, list | tuple) or not all(
            isinstance(s, Setting) for s in solver.settings
        ):
            return f"the settings of '{solver.name}' must be a tuple of qnmbench.Setting"
        return None

    def choose(self, spec: str) -> Choice:
        name, _, rest = (part.strip() for part in str(spec).partition(":"))
        solver = self.solvers.get(name) or self.solvers.get(name.lower())
        if solver is None:
            faults = "".join(f"\n{fault}" for fault in self.faults)
            raise InputError(f"unknown solver '{name}'{suggestion(name, list(self.solvers))}{faults}")
        settings: dict[str, int | Fraction] = {}
        try:
            for pair in filter(str.strip, rest.split(",")):
                key, value = _setting(solver, pair)
                if key in settings:
                    raise InputError(f"{key} is given twice")
                settings[key] = value
            solver.check_settings(settings)
        except InputError as error:
            raise InputError(f"solver {spec}: {error}") from None
        return Choice(solver, settings)

    def default_specs(self) -> list[str]:
        return [name for name, solver in self.solvers.items() if solver.compared_by_default]

    def by_priority(self, problem: Problem) -> list[Solver]:
        """The solvers that offer to confirm digits of this problem, the preferred one first."""
        ranked = []
        for solver in self.solvers.values():
            with contextlib.suppress(Exception):  # one plugin's fault must not cost the others their turn
                if solver.family and (rank := solver.priority(problem)) is not None:
                    ranked.append((float(rank), solver))
        return [solver for _, solver in sorted(ranked, key=lambda pair: pair[0])]

    def prepare(self, solver: Solver) -> None:
        if solver.name not in self._prepared:
            solver.prepare()
            self._prepared.add(solver.name)


def _setting(solver: Solver, pair: str) -> tuple[str, int | Fraction]:
    key, equals, text = (part.strip() for part in pair.partition("="))
    declared = {setting.name: setting for setting in solver.settings}
    if key not in declared:
        raise InputError(f"unknown setting '{key}'{suggestion(key, list(declared))}")
    if not equals:
        raise InputError(f"{key} needs a value: write {key}=NUMBER")
    setting = declared[key]
    value = exact_integer(key, text) if setting.integer else exact_number(key, text)
    if not setting.minimum <= value <= setting.maximum:
        raise InputError(
            f"{key} must be from {setting.minimum} to the limit of {setting.maximum}, not {text}"
        )
    return key, value


def _module_from(path: str, source: str) -> ModuleType:
    module = ModuleType("qnmbench_file_" + hashlib.sha256((path + source).encode()).hexdigest()[:12])
    module.__file__ = path
    sys.modules[module.__name__] = module
    if (folder := str(Path(path).parent)) not in sys.path:
        sys.path.append(folder)  # so that it can import its neighbours
    exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
    return module


@lru_cache(maxsize=8)
def registry(files: PluginFiles = ()) -> Registry:
    return Registry(files)
