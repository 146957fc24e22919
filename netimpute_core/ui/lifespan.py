"""What starts and ends with the server: the workers, saving, and the expiry of idle projects."""

from __future__ import annotations

import asyncio
import gc
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from starlette.middleware import Middleware

from netimpute_core.chains.workers import LocalWorkers
from netimpute_core.ui.server.gate import Gate
from netimpute_core.ui.server.room import ROOM
from netimpute_core.ui.server.warm_up import load_libraries, warm_up

FRAME = Path(__file__).with_name("frame.py")
MIDDLEWARE = [Middleware(Gate, settings=ROOM.settings)]

_SECONDS_BETWEEN_SWEEPS = 30


@asynccontextmanager
async def lifespan(app: object) -> AsyncIterator[None]:
    workers = ROOM.queue.workers = LocalWorkers(ROOM.settings.workers)
    ROOM.warming_up = True
    threading.Thread(target=warm_up, args=(ROOM,), daemon=True).start()
    load_libraries()
    ROOM.start_saving()
    sweeping = asyncio.create_task(_expire_idle_projects())
    try:
        yield
    finally:
        sweeping.cancel()
        ROOM.close()
        workers.close()


async def _expire_idle_projects() -> None:
    while True:
        await asyncio.sleep(min(_SECONDS_BETWEEN_SWEEPS, 30 * ROOM.settings.idle_minutes))
        ROOM.expire()
        gc.collect()  # in place of Streamlit's after every script, which config.toml turns off
