"""The problem that a command's file and flags describe."""

from typing import Any

from qnmbench.errors import InputError
from qnmbench.problem.definition import standard_names
from qnmbench.problem.files import read_problem_file
from qnmbench.problem.model import OPTIONAL_KEYS, Problem, idle_names
from qnmbench.problem.variation import JUNCTION_FIELD, assignments, varied
from qnmbench.text.files import suggestion

_KEYS = ("spin", "ell", "potential", *OPTIONAL_KEYS)


def given_problem(options: dict[str, Any]) -> Problem | None:
    """None if there is neither a file nor a flag."""
    path = options["problem"]
    flags = {key: options[key] for key in _KEYS if options[key] is not None}
    settings = standard_names("--set", assignments("--set", options["set"]))
    if not (path or flags or settings or options["define"]):
        return None
    in_file = read_problem_file(path) if path else {}
    parameters = standard_names("parameters", in_file.get("parameters") or {})
    functions = standard_names("define", in_file.get("define") or {}, of_functions=True)
    flags |= {"parameters": {}, "define": assignments("--define", options["define"])}
    of_junctions = {}
    for name, value in settings.items():
        key = name.replace("-", "_")
        if name in parameters:
            flags["parameters"][name] = value
        elif name in functions:
            flags["define"][name] = value
        elif key in _KEYS:
            if flags.setdefault(key, value) != value:
                raise InputError(f"{key} is given twice, by its flag and by --set")
        elif in_file.get("junctions") and JUNCTION_FIELD.fullmatch(name):
            of_junctions[name] = value
        else:
            flags["parameters"][name] = value
    problem = Problem.from_file(path, **flags) if path else Problem(**flags)
    for name in idle_names(problem):
        if name in flags["parameters"] and name not in parameters:
            raise InputError(f"--set: the problem uses no '{name}'{suggestion(name, [*parameters, *_KEYS])}")
    return varied(problem, of_junctions) if of_junctions else problem
