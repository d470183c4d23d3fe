"""Typed values as plain data, and back again: the one conversion for pipes, journals and files.

The declared type says how a value is written and what may be read in its place. Plain data therefore
names no class to import, and reading it runs no code of its choosing.
"""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import cache
from types import NoneType, UnionType
from typing import (
    Annotated,
    Any,
    Literal,
    NamedTuple,
    Never,
    TypeVar,
    Union,
    get_args,
    get_origin,
    get_type_hints,
)

from qnmbench.errors import InputError
from qnmbench.problems.model import Problem

#: A JSON object.
Data = dict[str, Any]

_T = TypeVar("_T")
_OMITTED, _INLINE = "omitted", "inline"
#: A field of a record that is left out if it is None.
Omitted = Annotated[_T | None, _OMITTED]
#: A field of a record whose own fields stand in its place. If it is None, they are left out.
Inline = Annotated[_T, _INLINE]

#: The types that JSON has, each with the types that may be read for it.
_SCALARS: dict[Any, set[type]] = {
    Never: set(),  # what a job delivers if it only succeeds or fails
    NoneType: {NoneType},
    bool: {bool},
    int: {int},
    float: {int, float},
    str: {str},
}
_SHOWN_CHARACTERS = 40


class Mismatch(ValueError):
    """Plain data is not of the declared type. `path` names the fields that lead to the place."""

    def __init__(self, complaint: str, *path: str) -> None:
        self.complaint, self.path = complaint, path

    @classmethod
    def of(cls, data: object) -> Mismatch:
        return cls(f"cannot be {str(data)[:_SHOWN_CHARACTERS]!r}")

    def __str__(self) -> str:
        subject = f"the field '{'.'.join(self.path)}'" if self.path else "it"
        return f"{subject} {self.complaint}"


class Codec(NamedTuple):
    """How the values of one type are written and read. `read` raises Mismatch."""

    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


@cache
def codec(declared: Any) -> Codec:
    """Return the conversion for a type. Raises TypeError if it has no plain form.

    `Annotated` may give a type a codec of its own.
    """
    origin, parts = get_origin(declared) or declared, get_args(declared)
    if origin is Annotated:
        return next((mark for mark in parts if isinstance(mark, Codec)), None) or codec(parts[0])
    if declared is Any:
        return Codec(_unchanged, _unchanged)
    if declared in _SCALARS:
        return _scalar(_SCALARS[declared])
    if declared in _CONVERTED:
        return _CONVERTED[declared]
    if origin is Literal:
        return _converted(_unchanged, {part: part for part in parts}.__getitem__, type(parts[0]))
    if origin in (Union, UnionType):
        return _union(parts)
    if origin is tuple and parts[-1] is not Ellipsis:
        return _tuple([codec(part) for part in parts])
    if origin in (list, tuple, set, frozenset, Sequence):
        return _collection(list if origin is Sequence else origin, codec(parts[0]))
    if origin in (dict, Mapping):
        return _mapping(*parts)
    if isinstance(declared, type) and issubclass(declared, Enum):
        return _enumeration(declared)
    if dataclasses.is_dataclass(declared) or hasattr(declared, "_fields"):
        return _record(declared)
    raise TypeError(f"{declared} has no plain form")


def written(record: Any) -> Data:
    """Return the plain form of a dataclass or a named tuple."""
    kind: Any = type(record)
    return codec(kind).write(record)


def _unchanged(value: Any) -> Any:
    return value


def _expect(kind: type, data: Any) -> Any:
    if not isinstance(data, kind):
        raise Mismatch.of(data)
    return data


def _scalar(types: set[type]) -> Codec:
    def read(data: Any) -> Any:
        if type(data) not in types:
            raise Mismatch.of(data)
        return data

    return Codec(_unchanged, read)


def _converted(write: Callable[[Any], Any], build: Callable[[Any], Any], written_as: type) -> Codec:
    def read(data: Any) -> Any:
        try:
            return build(_expect(written_as, data))
        except (ValueError, TypeError, LookupError, ArithmeticError, InputError):
            raise Mismatch.of(data) from None

    return Codec(write, read)


def _enumeration(kind: type[Enum]) -> Codec:
    members = {member.value: member for member in kind}

    def read(data: Any) -> Enum:
        if isinstance(data, list | dict) or data not in members:
            raise Mismatch(f"must be one of {', '.join(map(str, members))}")
        return members[data]

    return Codec({member: value for value, member in members.items()}.__getitem__, read)


_CONVERTED = {
    complex: _converted(lambda z: [z.real, z.imag], lambda parts: complex(*parts), list),
    Fraction: _converted(str, Fraction, str),
    Decimal: _converted(str, Decimal, str),
    Problem: _converted(Problem.to_dict, lambda keys: Problem(**keys), dict),
}


def _union(members: tuple[Any, ...]) -> Codec:
    if all(member in _SCALARS for member in members):
        return _scalar(set().union(*map(_SCALARS.__getitem__, members)))
    others = [member for member in members if member is not NoneType]
    write, read = _tagged(others) if others[1:] else codec(others[0])
    if NoneType not in members:
        return Codec(write, read)
    return Codec(
        lambda value: None if value is None else write(value),
        lambda data: None if data is None else read(data),
    )


def _tagged(members: list[Any]) -> Codec:
    """A value that may have one of several types is written after the name of its own."""
    classes = [get_origin(member) or member for member in members]
    codecs = {kind.__name__: codec(member) for kind, member in zip(classes, members, strict=True)}
    if len(codecs) < len(members):
        raise TypeError(f"the types {members} cannot be told apart")

    def write(value: Any) -> list[Any]:
        for kind in type(value).__mro__:
            if kind in classes:
                return [kind.__name__, codecs[kind.__name__].write(value)]
        raise TypeError(f"{value!r} is none of {', '.join(codecs)}")

    return _converted(write, lambda pair: codecs[pair[0]].read(*pair[1:]), list)


def _tuple(parts: list[Codec]) -> Codec:
    return _converted(
        lambda values: [part.write(value) for part, value in zip(parts, values, strict=True)],
        lambda data: tuple(part.read(each) for part, each in zip(parts, data, strict=True)),
        list,
    )


def _collection(kind: type, item: Codec) -> Codec:
    return Codec(
        list if item.write is _unchanged else lambda values: list(map(item.write, values)),
        lambda data: kind(map(item.read, _expect(list, data))),
    )


def _mapping(key: Any, value: Any) -> Codec:
    if key is not str:  # JSON has no other keys
        pairs = _collection(dict, _tuple([codec(key), codec(value)]))
        return Codec(lambda mapping: pairs.write(mapping.items()), pairs.read)
    write, read = codec(value)
    return Codec(
        lambda mapping: {name: write(each) for name, each in mapping.items()},
        lambda data: {name: read(each) for name, each in _expect(dict, data).items()},
    )


class _Field(NamedTuple):
    name: str
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]
    placing: str | None
    has_default: bool
    #: The fields of an inline record.
    inner: list[str]
    may_be_none: bool


@cache
def _fields(kind: Any) -> list[_Field]:
    hints, fields = get_type_hints(kind, include_extras=True), []
    for name, parameter in inspect.signature(kind).parameters.items():
        declared, *marks = get_args(hints[name]) if get_origin(hints[name]) is Annotated else [hints[name]]
        placing = next((mark for mark in marks if mark in (_OMITTED, _INLINE)), None)
        members = get_args(declared) or [declared]
        inner = columns(members[0]) if placing == _INLINE and get_origin(declared) is not dict else []
        has_default = parameter.default is not parameter.empty
        fields.append(_Field(name, *codec(hints[name]), placing, has_default, inner, NoneType in members))
    return fields


def columns(kind: Any) -> list[str]:
    """Return the names that the plain form of such a record always has."""
    names = []
    for field in _fields(kind):
        if field.placing is None:
            names.append(field.name)
        elif not field.may_be_none:
            names += field.inner
    return names


def _record(kind: Any) -> Codec:
    """On reading, a field that has a default may be missing, and unknown fields are passed over."""
    fields = _fields(kind)
    steps = [(field.name, field.write, field.placing) for field in fields]

    def write(record: Any) -> Data:
        data = {}
        for name, convert, placing in steps:
            value = getattr(record, name)
            if placing is None or (placing is _OMITTED and value is not None):
                data[name] = value if convert is _unchanged else convert(value)
            elif value is not None:
                data.update(convert(value))
        return data

    def read(data: Any) -> Any:
        _expect(dict, data)
        values = {}
        for field in fields:
            if field.placing is _INLINE:
                is_absent = field.may_be_none and data.keys().isdisjoint(field.inner)
                values[field.name] = None if is_absent else field.read(data)
            elif field.name in data or field.placing is _OMITTED:
                values[field.name] = read_field(data, field.name, field.read)
            elif not field.has_default:
                raise Mismatch("is missing", field.name)
        return kind(**values)

    return Codec(write, read)


def read_field(data: Data, name: str, read: Callable[[Any], _T]) -> _T:
    """Read one field of an object, and name it in any complaint."""
    try:
        return read(data.get(name))
    except Mismatch as error:
        raise Mismatch(error.complaint, name, *error.path) from None
