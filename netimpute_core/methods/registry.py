"""Every file of this package that defines `METHOD` is a method that users can choose."""

from __future__ import annotations

from netimpute_core.discovery import declared
from netimpute_core.methods.base import Method

METHODS: dict[str, Method] = {
    each.name: each for each in declared("netimpute_core.methods", "METHOD")
}
