"""The problem that a command's file and flags describe."""

from qnmbench.cli.options import Options
from qnmbench.problems.definition import standard_names
from qnmbench.problems.kinds import KEYS
from qnmbench.problems.model import Problem
from qnmbench.problems.variation import assignments
from qnmbench.suites.recipe import Recipe


def given_recipe(options: Options) -> Recipe:
    return Recipe(
        options["problem"],
        flags={key: options[key] for key in KEYS if options[key] is not None},
        settings=standard_names("--set", assignments("--set", options["set"])),
        define=assignments("--define", options["define"]),
    )


def given_problem(options: Options) -> Problem:
    recipe = given_recipe(options)
    recipe.refuse_ranges()
    return recipe.problem()
