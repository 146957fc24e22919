"""The part of `netmice`'s docstring that is written from the options' declarations."""

from __future__ import annotations

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, TypeVar

from netimpute_core.chains.option_readers import OneOf, SomeOf
from netimpute_core.chains.options import OPTIONS, preset_defaults

Function = TypeVar("Function", bound=Callable[..., Any])


def documents_options(function: Function) -> Function:
    """Add a section on each option that `function` takes through `**options`."""
    if function.__doc__:  # None under python -OO
        named = inspect.signature(function).parameters
        entries = "\n".join(_entry(name) for name in OPTIONS if name not in named)
        section = f"\nKeyword Args:\n{entries}\n\nReturns:"
        function.__doc__ = inspect.cleandoc(function.__doc__).replace("\nReturns:", section, 1)
    return function


def _entry(name: str) -> str:
    option, in_paper = OPTIONS[name], preset_defaults("paper")[name]
    text = f"{name}: {option.description}"
    if isinstance(option.read, OneOf | SomeOf):
        how_many = "One" if isinstance(option.read, OneOf) else "Any"
        text += f" {how_many} of {', '.join(map(repr, option.read.choices))}."
    if option.default not in (None, (), {}):
        text += f" The default is {option.default!r}"
        text += "." if in_paper == option.default else f", or {in_paper!r} with the paper preset."
    return textwrap.fill(text, 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
