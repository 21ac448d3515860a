"""The documented surface, one line for each name, command and route. Run this file to pin it."""

import importlib
import inspect

import click
from support import ROOT

import treestore
from treestore.cli import main
from treestore.server import create_app

PIN = ROOT / "tests/surface.txt"
PUBLIC = [
    "treestore",
    "treestore.maintenance",
    "treestore.server",
    "treestore.simulation",
    "treestore.team",
    "treestore.text",
]


def _call(function):
    bare = [p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()]
    return str(inspect.Signature([each for each in bare if each.name != "self"]))


def _names(module):
    for name in module.__all__:
        thing, path = getattr(module, name), f"{module.__name__}.{name}"
        if not callable(thing) or name.startswith("Async") or name == "Cell":  # twins have a test
            yield path
        elif inspect.isfunction(thing):
            yield path + _call(thing)
        elif issubclass(thing, Exception):
            yield f"{path} is {', '.join(base.__name__ for base in thing.__bases__)}"
        else:
            yield path + _call(thing)
            fields = getattr(thing, "_fields", ()), getattr(thing, "__dataclass_fields__", ())
            for member, value in inspect.getmembers(thing):
                if not (
                    member[0] == "_" or hasattr(tuple, member) or any(member in f for f in fields)
                ):
                    yield f"{path}.{member}{_call(value) if inspect.isroutine(value) else ''}"


def _commands(command=main, path="treestore"):
    def words(each):
        if isinstance(each, click.Argument):
            text = each.name.upper()
        else:
            value = "|".join(getattr(each.type, "choices", ())) or "X"
            text = "/".join(each.opts + each.secondary_opts) + f" {value}" * (not each.is_flag)
        text += f"={each.default}" * (type(each.default) in (str, int)) + "..." * each.multiple
        return text if each.required else f"[{text}]"

    yield " ".join([path, *map(words, command.params)])
    for name, child in sorted(getattr(command, "commands", {}).items()):
        yield from _commands(child, f"{path} {name}")


def _routes():
    document = create_app(treestore.connect_async("postgresql:///unused")).openapi()
    for path, methods in sorted(document["paths"].items()):
        for method, route in methods.items():
            taken = [each["name"] for each in route.get("parameters", []) if each["in"] != "path"]
            yield " ".join([method.upper(), path, *taken])
    for name, shape in document["components"]["schemas"].items():
        yield f"{name}: {' '.join(shape.get('properties', ()))}"


def lines():
    names = (line for module in PUBLIC for line in _names(importlib.import_module(module)))
    return [*names, *_commands(), *_routes()]


if __name__ == "__main__":
    PIN.write_text("\n".join(lines()) + "\n", encoding="utf-8")
