"""Writing a solver object, with the code and the globals that it uses, for a worker process to read."""

from __future__ import annotations

import hashlib
import io
import re
import sys
from contextlib import ExitStack
from functools import cached_property, lru_cache
from importlib import import_module
from types import CodeType, ModuleType
from typing import Any

import cloudpickle
import flint
import mpmath
from flint import acb, arb

from qnmbench.numerics.precision import working_precision

_CACHED_FUNCTION = type(lru_cache(len))
#: cloudpickle marks each definition of a class with a random name of this form.
_CLASS_MARK = re.compile("[0-9a-f]{32}")
_POLYNOMIALS = flint.acb_poly, flint.arb_poly, flint.fmpq_poly, flint.fmpz_poly
_MATRICES = flint.acb_mat, flint.arb_mat, flint.fmpq_mat, flint.fmpz_mat


class _Pickler(cloudpickle.Pickler):
    """It adds what numerical code often holds, and cloudpickle either refuses or cannot read back."""

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        # The module mpmath has a class of its own, which cloudpickle does not take for a module.
        if kind is not ModuleType and isinstance(value, ModuleType):
            return import_module, (value.__name__,)
        # A copy of a context would not be the one whose precision counts. `mpmath.sqrt` is a method of one.
        for module, name in ((mpmath, "mp"), (mpmath, "fp"), (mpmath, "iv"), (flint, "ctx")):
            if value is getattr(module, name):
                return getattr, (module, name)
        if kind is mpmath.mp.constant and (names := [k for k, v in vars(mpmath).items() if v is value]):
            return getattr, (mpmath, names[0])
        # mpmath's own way rounds a number to the precision of the process that reads it.
        if kind is mpmath.mpf:
            return _exact_real, tuple(map(int, value._mpf_))
        if kind is mpmath.mpc:
            return _exact_complex, (value.real, value.imag)
        if kind is arb:
            parts = [
                part.man_exp() if part.is_finite() else float(part) for part in (value.mid(), value.rad())
            ]
            return _ball, (*parts, value.bits())
        if kind is acb:
            return acb, (value.real, value.imag)
        if kind in _POLYNOMIALS:
            return kind, (value.coeffs(),)
        if kind in _MATRICES:
            return kind, (value.nrows(), value.ncols(), value.entries())
        if kind is _CACHED_FUNCTION and (value.__module__ == "__main__" or "<locals>" in value.__qualname__):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if kind is cached_property:  # Python 3.11 keeps a lock in it
            return cached_property, (value.func,), {"attrname": value.attrname}
        return super().reducer_override(value)


def _exact_real(sign: int, mantissa: int, exponent: int, bits: int) -> Any:
    return mpmath.mp.make_mpf((sign, mpmath.libmp.MPZ(mantissa), exponent, bits))


def _exact_complex(real: Any, imag: Any) -> Any:
    return mpmath.mp.make_mpc((real._mpf_, imag._mpf_))


def _ball(middle: Any, radius: Any, bits: int) -> arb:
    with working_precision(max(bits, sys.float_info.mant_dig)):
        return arb(middle, radius)


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


class _Fingerprinter(_Pickler):
    """It leaves out what differs between two sessions that define the same thing. Nothing reads it back."""

    def persistent_id(self, value: Any) -> Any:
        kind = type(value)
        if kind is str:  # whether two equal strings are one object is an accident
            return value.encode(errors="surrogatepass")
        if kind is CodeType:  # the name of a cell's file holds the number of the kernel's process
            return _parts(value)
        if kind in (set, frozenset) and all(isinstance(member, str | int) for member in value):
            return [kind, *sorted(value, key=repr)]
        return None

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if not isinstance(value, type) or reduced is NotImplemented:
            return reduced
        kept = tuple(each for each in reduced[1] if not (type(each) is str and _CLASS_MARK.fullmatch(each)))
        return reduced[0], kept, *reduced[2:]


def _parts(code: CodeType) -> list[Any]:
    names = "code consts names varnames freevars cellvars argcount kwonlyargcount flags exceptiontable"
    return [getattr(code, f"co_{name}") for name in names.split()]


def _written(value: object, pickler: type[_Pickler]) -> bytes:
    file = io.BytesIO()
    with ExitStack() as stack:
        for module in _unimportable_modules(type(value)):
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        pickler(file).dump(value)
    return file.getvalue()


def _unimportable_modules(kind: type) -> list[ModuleType]:
    """Return the modules of the class and its bases that were loaded by hand, and so must travel with it."""
    names = {base.__module__ for base in kind.__mro__} & sys.modules.keys()
    return [
        sys.modules[name]
        for name in names - {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        if not any(finder.find_spec(name.partition(".")[0], None) for finder in sys.meta_path)
    ]


def pickled(value: object) -> bytes:
    """Return bytes from which `pickle.loads` makes a copy."""
    return _written(value, _Pickler)


def fingerprint(value: object) -> str:
    """Return a digest that changes with the value's code or state, but not with a restart of Python."""
    return hashlib.sha256(_written(value, _Fingerprinter)).hexdigest()
