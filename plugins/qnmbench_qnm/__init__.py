"""An adapter for Leo Stein's `qnm` package (JOSS 4, 1683, 2019), offered when that is installed."""

from importlib import import_module
from importlib.util import find_spec

from qnmbench import NotConverged, Solver, Task, Unsupported, hookimpl


class QnmPackage(Solver):
    """Its Kerr solver at zero spin. It works in units M = 1, and with negative spin weights."""

    name = "qnm"
    supports = "smooth Schwarzschild, in double precision (the outside package)"
    family = "frobenius series"

    def prepare(self) -> None:
        import_module("qnm.nearby")
        self._root(2, 2, 0, 0.37 - 0.09j)  # its first call compiles

    def solve(self, task: Task) -> complex:
        problem = task.problem
        named = problem.potential in ("regge-wheeler", "zerilli", "scalar", "electromagnetic")
        if problem.metric is not None or not named or not problem.geometry.is_smooth:
            raise Unsupported("needs the Schwarzschild metric with a standard, smooth potential")
        mass = problem.geometry.length / 2
        return self._root(problem.spin, problem.ell, task.n, complex(task.guess) * mass) / mass

    def _root(self, spin: int, ell: int, n: int, guess: complex) -> complex:
        finder = import_module("qnm.nearby").NearbyRootFinder(
            a=0.0,
            s=-spin,
            m=0,
            A_closest_to=ell * (ell + 1) - spin * (spin - 1),
            l_max=ell + 1,
            omega_guess=guess,
            n_inv=n,
            tol=1e-13,
            cf_tol=1e-14,
        )
        omega = finder.do_solve()
        if omega is None:
            raise NotConverged("the qnm package found no root")
        return complex(omega)


@hookimpl
def qnmbench_solvers() -> list[Solver]:
    return [QnmPackage()] if find_spec("qnm") else []
