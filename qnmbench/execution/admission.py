"""Whether a worker of a cluster would compute the same as this machine."""

from qnmbench.execution.jobs import Outcome, Status
from qnmbench.execution.sources import own_digest, python_part
from qnmbench.execution.survey import Catalogue, Survey


def version_objection(package: str, found: str | Exception, wanted: str) -> str | None:
    if isinstance(found, Exception):
        return f"it lacks {package} ({found})"
    if found != wanted:
        return f"it has {package} {found}, not {wanted}"
    return None


def survey_objection(catalogue: Catalogue, survey: Outcome[Survey], solvers: set[str]) -> str | None:
    """Why the worker that made `survey` cannot stand in for this machine in running `solvers`."""
    if survey.status != Status.OK:
        return f"it has another version of qnmbench, or cannot run it ({survey.message})"
    found = survey.items[0]
    if python_part(found.digest) != python_part(own_digest()):
        return "it has another version of qnmbench: the number is the same, but the code is not"
    versions = {solver.name: solver.version for solver in found.outside}
    for name in sorted(solvers):
        origin = catalogue.origins[name]
        # A built-in solver may stand under the name of an outside one that did not load.
        if name not in (versions if name in catalogue.stand_ins else found.solvers):
            causes = [fault for fault in survey.faults + found.faults if origin in fault]
            return "; ".join([f"it lacks the solver '{name}' of plugin {origin}", *causes])
        if name in versions and versions[name] != catalogue.stand_ins[name].version:
            return (
                f"it has version {versions[name]} of plugin {origin}, not {catalogue.stand_ins[name].version}"
            )
    if not solvers & catalogue.stand_ins.keys():
        return None
    # A module that the worker did not import belongs to a plugin that it lacks, and that is not needed.
    for name in catalogue.plugin_modules():
        if name in survey.code and python_part(survey.code[name]) != python_part(catalogue.modules[name]):
            return f"it has another version of the plugin's module {name}"
    return None
