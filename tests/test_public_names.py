"""A program written against a release keeps working: no released name, argument or flag goes.

`python -m tests.test_public_names` prints today's names, in the form of `public_names.txt`.
"""

import dataclasses
import enum
import importlib
import inspect
from pathlib import Path

from tests.test_manual import COMMANDS, PACKAGES

# These come from functions. Their own constructors, and their other members, are internal.
DOCUMENTED = {
    "rig.Rig": "name task designs linkage loading motion input_range zero_input",
    "rig.Plan": "safe checks figures table reactions",
    "rig.Run": "folder rig complete samples record",
    "rig.Outcome": "verdict summary notes simulated comparison as_built",
}


def arguments(name, function):
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.name != "self" and not parameter.name.startswith("_"):
            place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else position
            yield f"{name}({parameter.name}: {place})"


def names_of(name, value):
    yield name
    if inspect.isfunction(value) or inspect.ismethod(value):
        yield from arguments(name, value)
    elif inspect.isclass(value):
        fields = (
            [field.name for field in dataclasses.fields(value)]
            if dataclasses.is_dataclass(value)
            else []
        )
        members = list(value.__members__ if issubclass(value, enum.Enum) else vars(value))
        for member in (
            DOCUMENTED[name].split() if name in DOCUMENTED else sorted({*fields, *members})
        ):
            if not member.startswith("_"):
                yield from names_of(f"{name}.{member}", getattr(value, member, None))
        if fields and name not in DOCUMENTED:
            yield from arguments(name, value)


def public_names():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            yield from names_of(f"{package.__name__}.{name}", getattr(package, name))
    for name, command in COMMANDS.items():
        yield f"fourbar {name}"
        yield from (
            f"fourbar {name} {flag}" for p in command.params for flag in p.opts if "--" in flag
        )


def test_every_released_name_is_still_there():
    released = Path(__file__).with_name("public_names.txt").read_text(encoding="utf-8").splitlines()
    assert set(released) - set(public_names()) == set()


if __name__ == "__main__":
    print(*public_names(), sep="\n")
