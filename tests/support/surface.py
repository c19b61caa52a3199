"""What programs can rely on, one fact a line. Run this file to list that of the package on PYTHONPATH."""

import argparse
import asyncio
import inspect
import re
import tempfile
import tomllib
from contextlib import closing
from importlib import import_module
from pathlib import Path
from urllib.parse import urlencode

import sparql2xq
from sparql2xq.cli import main
from sparql2xq.endpoint import create_app
from sparql2xq.results import formats

PACKAGE = Path(sparql2xq.__file__).parent
MODULES = ("sparql2xq", "sparql2xq.errors", "sparql2xq.endpoint", "sparql2xq.rdflib_store")
# The manual calls these constructors private.
MADE_BY_US = ("Connection", "Endpoint", "GraphResult", "Mapping", "Result", "Translation")
PROTOCOLS = ("bool", "call", "contains", "enter", "exit", "getitem", "iter", "len")
SPELLINGS = ("ttl", "ntriples", "n-triples", "nq", "n-quads", "jsonld")
PARAMETERS = ("query", "update", "format", "default-graph-uri", "named-graph-uri")


def surface():
    return [*python_names(), *entry_points(), *commands(), *result_formats(), *routes()]


def is_ours(value):
    return getattr(value, "__module__", "").startswith("sparql2xq")


def python_names():
    described = {}
    for module in map(import_module, MODULES):
        own = [name for name, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        for name in sorted(name for name in getattr(module, "__all__", own) if not name.startswith("_")):
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            if described.setdefault(value, path) != path:
                yield f"{path} is {described[value]}"
            else:
                yield from (of_class if inspect.isclass(value) else of_function)(path, value)
    if isinstance(sparql2xq.__version__, str):
        yield "sparql2xq.__version__"


def of_function(path, function):
    yield f"{path}()"
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, each in enumerate(parameters, 1):
        plain = each.replace(annotation=each.empty)
        if each.kind is each.KEYWORD_ONLY:
            yield f"{path}(keyword {plain})"
        elif each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{path}({plain})"
        elif not path.endswith("__"):
            yield f"{path}({position}: {plain})"


def of_class(path, cls):
    yield f"{path} is a class"
    for base in cls.__mro__[1:]:
        if base.__name__ in sparql2xq.__all__ or base.__module__.startswith(("builtins", "rdflib")):
            yield from [f"{path} extends {base.__name__}"] * (base not in (object, BaseException))
    if cls.__name__ not in MADE_BY_US and "__init__" in vars(cls):
        yield from of_function(path, cls.__init__)
    # What a public base class gives is listed there.
    owners = [each for each in cls.__mro__ if each is cls or (is_ours(each) and each.__name__ not in sparql2xq.__all__)]
    names = {name for owner in owners for name in (*vars(owner), *inspect.get_annotations(owner), *assigned(owner))}
    for name in sorted(names):
        if not name.startswith("_") or name in (f"__{each}__" for each in PROTOCOLS):
            member = getattr(cls, name, None)
            yield from of_function(f"{path}.{name}", member) if callable(member) else [f"{path}.{name}"]


def assigned(cls):
    return re.findall(r"\bself\.(\w+)(?=(?:, self\.\w+)*(?:: [^=\n]+)? = )", inspect.getsource(cls))


def entry_points():
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for group, points in {"console_scripts": project["scripts"], **project["entry-points"]}.items():
        for name, target in points.items():
            module, _, attribute = target.partition(":")
            if callable(getattr(import_module(module), attribute)):
                yield f"entry point {group}: {name}"
    yield from (f"extra {name}" for name in project["optional-dependencies"] if name != "dev")


def commands():
    for command in sorted(main.commands(), key=lambda each: each.name):
        yield f"command {command.name}"
        command.add_arguments(parser := argparse.ArgumentParser(add_help=False))
        for action in parser._actions:
            for flag in action.option_strings or [f"<{action.dest}>"]:
                start = f"command {command.name} {flag}"
                values = {0: "", None: " VALUE", "?": " [VALUE]", "*": " [VALUE ...]", "+": " VALUE ..."}[action.nargs]
                yield start + values + " (required)" * (action.required and action.nargs != "*")
                yield from (f"{start} = {choice}" for choice in action.choices or ())
                if isinstance(action, argparse._AppendAction | argparse._ExtendAction):
                    yield f"{start} may be repeated"


def result_formats():
    for each in formats.FORMATS:
        yield from (f"format {each.name} writes {shape.name.lower()} as {each.media_type}" for shape in each.shapes)
    yield from (f"format {name} is {formats.usual_name(name)}" for name in SPELLINGS)


def routes():
    """A route has a parameter if a senseless value changes its status. New names are sought in the source."""
    source = "".join(path.read_text(encoding="utf-8") for path in (PACKAGE / "endpoint").rglob("*.py"))
    names = {*PARAMETERS, *re.findall(r'(?:parameters|query_params)(?:\.\w+\(|\[|, )"([\w-]+)"', source)}
    with tempfile.TemporaryDirectory() as folder:
        (data := Path(folder, "a.xml")).write_text("<a><b>1</b></a>")
        with closing(create_app(data, url="http://localhost/", workers=1)) as app:
            return asyncio.run(probed(app, sorted(names)))


async def probed(app, names):
    inner, found = app._app, []
    while not hasattr(inner, "routes"):
        inner = next(each for each in vars(inner).values() if callable(each) and hasattr(each, "__dict__"))
    # The page's own routes serve only its own scripts.
    for route in (each for each in inner.routes if not each.path.startswith("/page/")):
        found += [f"route {route.path} {method}" for method in sorted(route.methods)]
        path = re.sub(r"\{.*\}", "a.xml", route.path)
        usual = await status(app, path, {})
        found += [
            f"route {route.path} ?{name}" for name in names if await status(app, path, {name: "no such"}) != usual
        ]
    return found


async def status(app, path, parameters):
    query = urlencode({"query": "ASK {}"} | parameters).encode()
    scope = {"type": "http", "method": "GET", "path": path, "query_string": query, "headers": [(b"host", b"localhost")]}
    received, sent = asyncio.Queue(), asyncio.Queue()
    await received.put({"type": "http.request"})
    await app(scope, received.get, sent.put)
    return sent.get_nowait()["status"]


if __name__ == "__main__":
    print(*surface(), sep="\n")
