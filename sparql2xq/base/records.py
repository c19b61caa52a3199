"""What we use of `dataclasses` and `NamedTuple`, at a fraction of their cost to a command's start.

The standard decorator compiles up to six methods for each class, and its module imports `inspect`. This one compiles
only `__init__`, once it is in frequent use. The standard functions still work on its classes.
"""

from __future__ import annotations

from collections import namedtuple
from collections.abc import Callable, Sequence
from functools import cache, partial
from operator import attrgetter
from types import CodeType, FunctionType
from typing import TYPE_CHECKING, Any

__all__ = ["NamedTuple", "dataclass", "field", "fields", "is_dataclass", "replace"]

_MISSING: Any = object()
_MOST_GENERAL_CALLS = 12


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


class _Initializer(_OnFirstUse):
    """Compiling `__init__` takes as long as a dozen calls of a general one, and a command makes few of most records."""

    _calls = 0

    def __get__(self, instance: object, owner: type) -> Any:
        self._calls += 1
        if instance is None or self._calls > _MOST_GENERAL_CALLS:
            return super().__get__(instance, owner)
        return partial(self._general, instance)

    def _general(self, record: Any, /, *listed: Any, **named: Any) -> Any:
        cls: Any = self._owner
        given = dict(zip(cls.__match_args__, listed, strict=False), **named)
        if len(given) == len(listed) + len(named) and given.keys() <= set(cls.__given__):
            found = [(each, given.get(each.name, each.default)) for each in cls.__fields__]
            if all(value is not _MISSING or each.default_factory is not _MISSING for each, value in found):
                for each, value in found:
                    object.__setattr__(record, each.name, each.default_factory() if value is _MISSING else value)
                return record.__post_init__() if hasattr(cls, "__post_init__") else None
        return cls.__init__(record, *listed, **named)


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
            setattr(cls, name, (_Initializer if name == "__init__" else _OnFirstUse)(cls, name, make))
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
    found = sorted(cls.__fields__, key=lambda each: each.kw_only)
    lines = []
    for number, each in enumerate(found):
        value = slot = f"_{number}"
        scope |= {f"name{slot}": each.name, f"default{slot}": each.default, f"make{slot}": each.default_factory}
        if each.default_factory is not _MISSING:
            value = f"make{slot}() if {slot} is _MISSING else {slot}" if each.init else f"make{slot}()"
        elif not each.init:
            if each.default is _MISSING:
                continue
            value = f"default{slot}"
        if cls.__setattr__ is not _refuse:
            lines.append(f"self.{slot} = {value}")
        elif each.name in vars(cls).get("__slots__", ()):
            scope[f"set{slot}"] = getattr(cls, each.name).__set__
            lines.append(f"set{slot}(self, {value})")
        else:
            lines.append(f"_set(self, name{slot}, {value})")
    lines.append("self.__post_init__()" if hasattr(cls, "__post_init__") else "pass")
    return _method(cls, "__init__", found, "; ".join(lines), scope)


def _method(cls: type, name: str, found: Sequence[_Field], body: str, scope: dict[str, Any]) -> Any:
    """Its parameters are the fields. `body` calls these `_0`, `_1` and so on, so that classes can share its code."""
    names = {f"_{number}": each.name for number, each in enumerate(found)}
    given = {slot: each for slot, each in zip(names, found, strict=True) if each.init}
    listed = [slot for slot in given if not given[slot].kw_only]
    listed += ["*", *list(given)[len(listed) :]] if len(listed) < len(given) else []
    code = _compiled(f"def {name}(self, {', '.join(listed)}): {body}")
    local, other = (tuple(map(names.get, each, each)) for each in (code.co_varnames, code.co_names))
    method = FunctionType(code.replace(co_varnames=local, co_names=other), scope)
    optional = [each for each in given.values() if each.default is not _MISSING or each.default_factory is not _MISSING]
    method.__defaults__ = tuple(each.default for each in optional if not each.kw_only)
    method.__kwdefaults__ = {each.name: each.default for each in optional if each.kw_only}
    method.__qualname__ = f"{cls.__qualname__}.{name}"
    return method


@cache
def _compiled(definition: str) -> CodeType:
    exec(definition, {}, defined := dict[str, FunctionType]())
    return defined.popitem()[1].__code__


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


class _TupleClass(type):
    """Makes a plain subclass of `_Tuple` from the body of a class statement."""

    def __new__(cls, name: str, bases: tuple[type, ...], body: dict[str, Any]) -> Any:
        if not bases:
            return super().__new__(cls, name, bases, body)
        names = tuple(body["__annotations__"])
        found = [_Field(name=each, default=body.get(each, _MISSING)) for each in names]
        body |= {"__slots__": (), "_fields": names, "__match_args__": names}
        made = type(name, (_Tuple,), body | dict(zip(names, _GETTERS[: len(names)], strict=True)))
        making = f"return new(self, ({''.join(f'_{number}, ' for number in range(len(names)))}))"
        made.__new__ = staticmethod(_method(made, "__new__", found, making, {"new": tuple.__new__}))  # type: ignore
        return made


class _Tuple(tuple[Any, ...]):
    __slots__ = ()
    _fields: tuple[str, ...]

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._fields, self, strict=True))

    def _replace(self, /, **changes: Any) -> _Tuple:
        values = tuple(map(changes.pop, self._fields, self))
        return type(self)(*values, **changes)  # What is left of the changes is an error.

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(map('{}={!r}'.format, self._fields, self))})"


_WIDEST = namedtuple("_WIDEST", [f"item{number}" for number in range(20)])  # type: ignore[misc]
_GETTERS = [getattr(_WIDEST, f"item{number}") for number in range(20)]

if TYPE_CHECKING:
    from dataclasses import dataclass, field, fields, is_dataclass, replace
    from typing import NamedTuple
else:
    NamedTuple = _TupleClass("NamedTuple", (), {})
    dataclass, field, fields, replace = _dataclass, _Field, attrgetter("__fields__"), _replace

    def is_dataclass(value):
        return hasattr(value, "__fields__")
