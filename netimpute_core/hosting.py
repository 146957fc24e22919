"""What the command and the app both need: where the app's files are, and the room's settings."""

from __future__ import annotations

import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

_VARIABLE = "NETIMPUTE_ROOM"
_MOST_WORKERS = 8


def app_folder() -> Path:
    """Return the folder with app.py, pages/ and assets/: a checkout's, else the installed copy."""
    package = Path(__file__).resolve().parent
    checkout = package.parent
    in_checkout = all((checkout / name).exists() for name in ("pyproject.toml", "app.py", "pages"))
    return checkout if in_checkout else package / "_app"


def default_workers() -> int:
    from loky import cpu_count

    return min(int(cpu_count()), _MOST_WORKERS)


@dataclass(frozen=True)
class RoomSettings:
    """The limits of a server. The defaults are for one person on her own computer."""

    passphrase: str | None = field(default=None, repr=False)
    seats: int | None = None
    idle_minutes: float = 7 * 24 * 60
    megabytes: int | None = None
    workers: int = field(default_factory=default_workers)

    @property
    def shared(self) -> bool:
        return self.passphrase is not None

    @property
    def most_bytes(self) -> int | None:
        return None if self.megabytes is None else self.megabytes * 2**20

    def to_environment(self) -> None:
        os.environ[_VARIABLE] = json.dumps(asdict(self))

    @classmethod
    def from_environment(cls) -> RoomSettings:
        return cls(**json.loads(os.environ.get(_VARIABLE, "{}")))
