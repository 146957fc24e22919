"""What the command and the app both need: where the app's files are, and the room's settings."""

from __future__ import annotations

import json
import os
import secrets
from dataclasses import asdict, dataclass, field
from pathlib import Path

_VARIABLE = "NETIMPUTE_ROOM"
_HOME_VARIABLE = "NETIMPUTE_HOME"
_MOST_WORKERS = 8


def app_folder() -> Path:
    """Return the folder with app.py, pages/ and assets/: a checkout's, else the installed copy."""
    package = Path(__file__).resolve().parent
    checkout = package.parent
    in_checkout = all((checkout / name).exists() for name in ("pyproject.toml", "app.py", "pages"))
    return checkout if in_checkout else package / "_app"


def own_projects_folder() -> str:
    """Return where the app saves her projects: a folder that does not roam with her account."""
    from platformdirs import user_data_path

    home = os.environ.get(_HOME_VARIABLE) or user_data_path("netimpute", appauthor=False)
    return str(Path(home).expanduser().absolute() / "projects")


def default_workers() -> int:
    from loky import cpu_count

    return min(int(cpu_count()), _MOST_WORKERS)


@dataclass(frozen=True)
class RoomSettings:
    """The limits of a server. The defaults are for one person on her own computer.

    Projects are saved in `projects_folder`, and without one not at all. `secret` signs the cookies.
    """

    passphrase: str | None = field(default=None, repr=False)
    seats: int | None = None
    idle_minutes: float = 7 * 24 * 60
    megabytes: int | None = None
    workers: int = field(default_factory=default_workers)
    projects_folder: str | None = None
    secret: str = field(default_factory=secrets.token_hex, repr=False)

    @property
    def shared(self) -> bool:
        return self.passphrase is not None

    @property
    def most_bytes(self) -> int | None:
        return None if self.megabytes is None else self.megabytes * 2**20

    def holder(self, owner: str) -> str:
        """Whose a browser's files are. On her own computer, all browsers are hers."""
        return owner if self.shared else ""

    def to_environment(self) -> None:
        os.environ[_VARIABLE] = json.dumps(asdict(self))

    @classmethod
    def from_environment(cls) -> RoomSettings:
        """The settings that the command gave, or those for `streamlit run app.py`."""
        if _VARIABLE in os.environ:
            return cls(**json.loads(os.environ[_VARIABLE]))
        return cls(projects_folder=own_projects_folder())
