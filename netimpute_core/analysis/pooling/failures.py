"""Fits that fail or are cancelled, and the rule for when the others may still be pooled."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping

from netimpute_core.errors import NetimputeError
from netimpute_core.events import Event

# Called with the share of the work that is done. False cancels.
Progress = Callable[[float], bool]


class FitFailed(Exception):
    """One data set gives no estimates. The message is a clause to follow "because"."""


class Cancelled(NetimputeError):
    pass


def report(progress: Progress | None, share: float) -> None:
    if progress is not None and not progress(share):
        raise Cancelled("The analysis was cancelled.")


def part_of(progress: Progress | None, number: int, count: int) -> Progress | None:
    """Return the progress of part `number`, from 0, of `count` equal parts."""
    return progress and (lambda share: progress((number + share) / count))


def describe(failed: Mapping[int, str]) -> str:
    """Return `in imputations 2, 5 because ...; in imputation 3 because ...`."""
    by_reason: dict[str, list[str]] = {}
    for number, reason in sorted(failed.items()):
        by_reason.setdefault(reason, []).append(str(number))
    return "; ".join(
        f"in imputation{'s' * (len(numbers) > 1)} {', '.join(numbers)} because {reason}"
        for reason, numbers in by_reason.items()
    )


def check_enough(failed: Mapping[int, str], m: int, cure: str) -> None:
    """Refuse to pool unless at least two fits, and more than half of all, can succeed."""
    if failed and (2 * len(failed) >= m or m - len(failed) < 2):
        raise NetimputeError(f"The model could not be fitted {describe(failed)}. {cure}")


def warn_of(failed: Mapping[int, str], m: int, cure: str) -> Iterator[Event]:
    if failed:
        yield Event(
            f"The model could not be fitted {describe(failed)}. Only the other {m - len(failed)} "
            f"were pooled, which can bias the result. {cure}",
            warning=True,
        )


def for_methods(failed: Mapping[int, str]) -> Iterator[str]:
    if failed:
        yield f"It could not be fitted {describe(failed)}, and only the others were pooled."
