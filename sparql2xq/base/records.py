"""The part of `dataclasses` that we use, at a fraction of its cost to a command's start.

The standard decorator compiles up to six methods for each class, and its module imports `inspect`. This one compiles
only `__init__`, when it is first needed. The standard functions still work on its classes.
"""

from __future__ import annotations

from collections.abc import Callable
from operator import attrgetter
from typing import TYPE_CHECKING, Any

__all__ = ["dataclass", "field", "fields", "is_dataclass", "replace"]

_MISSING: Any = object()


class _Field:
    name = ""
    default = default_factory = _MISSING
    init = repr = compare = True
    kw_only = False

    def __init__(self, **options: Any) -> None:
        vars(self).update(options)


class _OnFirstUse:
    """An attribute of a class that is made from the class."""

    def __init__(self, owner: type, name: str, make: Callable[[Any], Any]) -> None:
        self._owner, self._name, self._make = owner, name, make

    def __get__(self, instance: object, owner: type) -> Any:
        setattr(self._owner, self._name, value := self._make(self._owner))
        return value.__get__(instance, owner) if callable(value) else value


def _dataclass(
    cls: Any = None, /, *, frozen: bool = False, slots: bool = False, eq: bool = True, repr: bool = True, **options: Any
) -> Any:
    if cls is None:
        return lambda cls: _dataclass(cls, frozen=frozen, slots=slots, eq=eq, repr=repr, **options)
    inherited = {each.name: each for base in cls.__mro__[:0:-1] for each in vars(base).get("__fields__", ())}
    found = tuple((inherited | _own_fields(cls, options)).values())
    added: dict[str, Any] = {"__fields__": found}
    added["__match_args__"] = tuple(f.name for f in found if f.init and not f.kw_only)
    added |= {"__setattr__": _refuse, "__delattr__": _refuse} if frozen else {}
    added |= {"__getstate__": _state, "__setstate__": _restore} if frozen and slots else {}
    added |= {"__repr__": _repr} if repr else {}
    added |= _equality([each.name for each in found if each.compare], frozen) if eq else {}
    added = {name: value for name, value in added.items() if vars(cls).get(name) is None}
    if slots:
        dropped = {"__dict__", "__weakref__", *(each.name for each in found)}
        added |= {
            "__slots__": tuple(f.name for f in found if f.name not in inherited),
            "__qualname__": cls.__qualname__,
        }
        kept = {name: value for name, value in vars(cls).items() if name not in dropped}
        cls = type(cls)(cls.__name__, cls.__bases__, kept | added)
    else:
        for name, value in added.items():
            setattr(cls, name, value)
    for name, make in _LATE.items():
        if name not in vars(cls):
            setattr(cls, name, _OnFirstUse(cls, name, make))
    return cls


def _own_fields(cls: type, options: dict[str, Any]) -> dict[str, _Field]:
    own = {}
    for name, annotation in cls.__annotations__.items():
        if str(annotation).startswith(("ClassVar", "typing.ClassVar")):
            continue
        given = vars(cls).get(name, _MISSING)
        if isinstance(given, _Field):
            delattr(cls, name) if given.default is _MISSING else setattr(cls, name, given.default)
        own[name] = _Field(**options | (vars(given) if isinstance(given, _Field) else {"default": given}), name=name)
    return own


def _equality(names: list[str], frozen: bool) -> dict[str, Any]:
    key = attrgetter(*names or ["__class__.__name__"])

    def equals(self: object, other: object) -> Any:
        return self is other or (key(self) == key(other) if other.__class__ is self.__class__ else NotImplemented)

    return {"__eq__": equals, "__hash__": (lambda self: hash(key(self))) if frozen else None}


def _initializer(cls: Any) -> Any:
    scope: dict[str, Any] = {"_MISSING": _MISSING, "_set": object.__setattr__}
    parameters: tuple[list[str], list[str]] = ["self"], []
    lines = []
    for each in cls.__fields__:
        name = value = each.name
        has_factory = each.default_factory is not _MISSING
        has_default = has_factory or each.default is not _MISSING
        scope |= {f"_default_{name}": each.default, f"_make_{name}": each.default_factory}
        if each.init:
            parameters[each.kw_only].append(f"{name}=_default_{name}" if has_default else name)
            value = f"_make_{name}() if {name} is _MISSING else {name}" if has_factory else name
        elif has_default:
            value = f"_make_{name}()" if has_factory else f"_default_{name}"
        else:
            continue
        if cls.__setattr__ is not _refuse:
            lines.append(f"self.{name} = {value}")
        elif name in vars(cls).get("__slots__", ()):
            scope[f"_set_{name}"] = getattr(cls, name).__set__
            lines.append(f"_set_{name}(self, {value})")
        else:
            lines.append(f"_set(self, {name!r}, {value})")
    lines.append("self.__post_init__()" if hasattr(cls, "__post_init__") else "pass")
    listed = ", ".join(parameters[0] + (["*", *parameters[1]] if parameters[1] else []))
    exec(f"def __init__({listed}): {'; '.join(lines)}", scope)
    scope["__init__"].__qualname__ = f"{cls.__qualname__}.__init__"
    return scope["__init__"]


def _standard_twin(cls: Any) -> Any:
    import dataclasses

    given = ({key: value for key, value in vars(each).items() if value is not _MISSING} for each in cls.__fields__)
    described = [(options.pop("name"), Any, dataclasses.field(**options)) for options in given]
    return dataclasses.make_dataclass(cls.__name__, described, frozen=cls.__setattr__ is _refuse)


_LATE: dict[str, Callable[[Any], Any]] = {
    "__init__": _initializer,
    "__given__": lambda cls: tuple(each.name for each in cls.__fields__ if each.init),
    "__dataclass_fields__": lambda cls: _standard_twin(cls).__dataclass_fields__,
    "__dataclass_params__": lambda cls: _standard_twin(cls).__dataclass_params__,
}


def _refuse(self: object, name: str, value: object = None) -> None:
    from dataclasses import FrozenInstanceError

    raise FrozenInstanceError(f"cannot assign to field {name!r}")


def _repr(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in self.__fields__ if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"


def _state(self: Any) -> list[object]:
    return [getattr(self, each.name) for each in self.__fields__]


def _restore(self: Any, state: list[object]) -> None:
    for each, value in zip(self.__fields__, state, strict=True):
        object.__setattr__(self, each.name, value)


def _replace(record: Any, /, **changes: Any) -> Any:
    try:
        names = record.__given__
    except AttributeError:
        import dataclasses

        return dataclasses.replace(record, **changes)
    for name in names:
        if name not in changes:
            changes[name] = getattr(record, name)
    return record.__class__(**changes)


if TYPE_CHECKING:
    from dataclasses import dataclass, field, fields, is_dataclass, replace
else:
    dataclass, field, fields, replace = _dataclass, _Field, attrgetter("__fields__"), _replace

    def is_dataclass(value):
        return hasattr(value, "__fields__")
