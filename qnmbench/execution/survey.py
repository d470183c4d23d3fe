"""What outside plugins offer, learnt from a worker, so that their code never runs in the user's process."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any, NamedTuple, Never

from qnmbench.errors import InputError
from qnmbench.execution.environment import processor
from qnmbench.execution.jobs import Context, Job, Outcome, Status
from qnmbench.execution.sources import is_library, module_digest, own_digest
from qnmbench.problems.features import Feature
from qnmbench.results.plain import Data
from qnmbench.solvers.calls import Role, SolverFault
from qnmbench.solvers.capabilities import Capability, Proxy, defines, may_volunteer, offers
from qnmbench.solvers.contract import Setting, Settings
from qnmbench.solvers.discovery import Plugins, installed
from qnmbench.solvers.features import declared_features
from qnmbench.solvers.guard import OPTIONAL_METHODS
from qnmbench.solvers.registry import LEFT_OUT, Choice, Registry, registry


class Description(NamedTuple):
    """The attributes of an outside solver. A plugin may put anything in a Setting, so these stay plain."""

    name: str
    origin: str
    version: str | None
    supports: str
    family: str | None
    needs_guess: bool
    compared_by_default: bool
    settings: list[Data]
    methods: list[str]
    offers: tuple[str, ...]
    features: frozenset[Feature]
    may_volunteer: bool


class Survey(NamedTuple):
    """The solvers and the code of one machine."""

    processor: str
    #: The digest of qnmbench itself, and those of the modules that were asked about.
    digest: str
    modules: dict[str, str]
    solvers: list[str]
    outside: list[Description]
    faults: list[str]


def survey_job(context: Context[Survey], modules: list[str]) -> None:
    found = context.registry
    digests = {name: module_digest(name) for name in modules}
    outside = [_description(found, name) for name in found.solvers if name in found.outside]
    context.deliver(Survey(processor(), own_digest(), digests, list(found.solvers), outside, found.faults))


def _description(found: Registry, name: str) -> Description:
    solver, origin = found.solvers[name], found.origins[name]
    plugin = installed().get(origin)
    return Description(
        name=name,
        origin=origin,
        version=plugin.version if plugin else None,
        supports=str(solver.supports),
        family=str(solver.family or "") or None,
        needs_guess=bool(solver.needs_guess),
        compared_by_default=bool(solver.compared_by_default),
        settings=[plain_settings(vars(setting)) for setting in solver.settings],
        methods=[method for method in OPTIONAL_METHODS if defines(solver, method)],
        offers=offers(solver),
        features=declared_features(solver),
        may_volunteer=bool(may_volunteer(solver)),
    )


def _plain(value: Any) -> Any:
    return value if isinstance(value, int | float | None) else str(value)


def _restored(fields: Data) -> Setting:
    numbers: Data = {}
    for key in ("default", "minimum", "maximum"):
        if isinstance(fields[key], str):
            with contextlib.suppress(ValueError):
                numbers[key] = Fraction(fields[key])
    return Setting(**{key: fields[key] for key in Setting.__dataclass_fields__} | numbers)


def plain_settings(settings: Settings) -> Data:
    return {key: _plain(value) for key, value in settings.items()}


def exact_settings(plain: Data) -> Settings:
    return {key: Fraction(value) if isinstance(value, str) else value for key, value in plain.items()}


def check_settings_job(context: Context[Never], solver: str, settings: Data) -> None:
    try:
        context.registry.in_role(solver, Role.NAMED).check_settings(exact_settings(settings))
    except SolverFault as fault:
        if isinstance(fault.__cause__, InputError):
            raise fault.__cause__ from None
        raise


class StandIn(Proxy):
    """An outside solver as the user's process knows it: its attributes, and none of its code."""

    def __init__(self, description: Description, ask: Callable[[Job], Outcome]) -> None:
        self.name, self.supports = description.name, description.supports
        self.family, self.needs_guess = description.family, description.needs_guess
        self.compared_by_default = description.compared_by_default
        self.settings = tuple(map(_restored, description.settings))
        self.version, self.methods = description.version, description.methods
        self.offered, self.features = description.offers, description.features
        self.may_volunteer = description.may_volunteer
        self._ask = ask

    def check_settings(self, settings: Settings) -> None:
        """Only an objection to settings that the user gave is bad input. Any other fault costs its rows."""
        if not settings or "check_settings" not in self.methods:
            return
        outcome = self._ask(Job.of(check_settings_job, solver=self.name, settings=plain_settings(settings)))
        if outcome.status == Status.BAD_INPUT:
            raise InputError(outcome.message)


class Catalogue(Registry):
    """The registry of the user's process: the built-in solvers, and a stand-in for each of the others."""

    def __init__(self, plugins: Plugins, ask: Callable[[Job], Outcome]) -> None:
        """`ask` performs a job in a worker that loads `plugins`."""
        super().__init__(Plugins())
        self.built_in = registry(plugins.built_in())
        self.solvers |= self.built_in.solvers
        self.origins |= self.built_in.origins
        self.faults += self.built_in.faults
        self.stand_ins: dict[str, StandIn] = {}
        #: The digest of each module that the outside plugins import as they load.
        self.modules: dict[str, str] = {}
        #: All that `choose` has returned.
        self.choices: list[Choice] = []
        if plugins != plugins.built_in():
            self._add_stand_ins(_surveyed(plugins, ask), ask)

    def _add_stand_ins(self, survey: Outcome[Survey], ask: Callable[[Job], Outcome]) -> None:
        if survey.status != Status.OK:
            self.faults.append(f"only the built-in plugins are loaded: {survey.message}")
            return
        self.faults = survey.faults + survey.items[0].faults
        self.modules = survey.code
        for description in survey.items[0].outside:
            solver = StandIn(description, ask)
            self.stand_ins[solver.name] = solver
            self._enter(solver, description.origin)

    def require(self, origins: Iterable[str]) -> None:
        """Raise InputError unless these plugins have loaded, lest another solver answer to their names."""
        for origin in origins:
            if origin not in self.origins.values():
                causes = [fault for fault in self.faults if origin in fault] or self.faults
                raise InputError("; ".join(causes).removesuffix(LEFT_OUT))

    def choose(self, spec: str, capability: Capability | None = None) -> Choice:
        choice = super().choose(spec, capability)
        self.choices.append(choice)
        return choice

    def chosen(self) -> set[str]:
        return {choice.solver.name for choice in self.choices}

    def volunteers(self) -> set[str]:
        """The outside solvers that may take a turn at counting or confirming."""
        return {name for name, solver in self.stand_ins.items() if solver.may_volunteer}

    def plugin_modules(self) -> list[str]:
        """The modules that are the plugins' own code, as opposed to libraries that they use."""
        packages = {plugin.package for plugin in installed().values()}
        return [name for name in self.modules if name in packages or not is_library(name)]


#: A program that calls `solve` in a loop should not start a process each time to learn the same.
_surveys: dict[Plugins, Outcome[Survey]] = {}
#: Each edit of a solver in a notebook makes another key, which may be megabytes long.
_MOST_SURVEYS = 8


def _surveyed(plugins: Plugins, ask: Callable[[Job], Outcome]) -> Outcome[Survey]:
    known = _surveys.get(plugins)
    if known and all(module_digest(name) == digest for name, digest in known.code.items()):
        return known
    survey = ask(Job.of(survey_job, modules=[]))
    if survey.status == Status.OK and not survey.faults and not survey.items[0].faults:
        _surveys[plugins] = survey
        if len(_surveys) > _MOST_SURVEYS:
            del _surveys[next(iter(_surveys))]
    return survey
