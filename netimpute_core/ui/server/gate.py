"""What every request passes before Streamlit sees it: the cookie, the passphrase, and downloads."""

from __future__ import annotations

import asyncio
import hmac
import secrets
from string import Template
from urllib.parse import parse_qs, quote, urlsplit

import streamlit as st
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from netimpute_core.hosting import RoomSettings, app_folder
from netimpute_core.ui.server.downloads import HELD_FILES, HeldFile

_SECRET = RoomSettings.from_environment().secret.encode()
_SECONDS_A_LASTING_COOKIE_LASTS = 30 * 24 * 3600
_OWNER_MARK = "; owner="
_LONGEST_FORM = 4096
_SECONDS_AFTER_A_WRONG_GUESS = 1.0
_HEADERS = {
    "referrer-policy": "no-referrer",
    "x-frame-options": "SAMEORIGIN",
    # Whatever a page may come to hold, the browser fetches nothing from another host.
    "content-security-policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:",
}


def cookie_name() -> str:
    """Return this server's own cookie name. Browsers share cookies between ports."""
    return f"netimpute_{st.get_option('server.port')}"


def owned_mime(mime: str, holder: str, version: str) -> str:
    """A media type that tells the gate whose download this is.

    Streamlit names a download after its media type and only samples of its content, so `version`
    also keeps two large files of one size apart.
    """
    return f"{mime}{_OWNER_MARK}{_sign('download', holder)}.{version}"


class Gate:
    """ASGI middleware. Without a passphrase every browser is given a cookie at once."""

    def __init__(self, app: ASGIApp, settings: RoomSettings) -> None:
        self._app = app
        self._settings = settings
        self._one_guess = asyncio.Lock()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or scope["path"] == "/_stcore/health":
            return await self._app(scope, receive, send)
        connection = HTTPConnection(scope)
        owner = connection.cookies.get(cookie_name(), "")
        known = _is_ours(owner)
        admitted = known or not self._settings.shared
        if scope["type"] == "websocket":
            if admitted and _same_origin(connection.headers):
                return await self._app(scope, receive, send)
            return await send({"type": "websocket.close", "code": 1008})
        answer = self._app if admitted else await self._ask_passphrase(Request(scope, receive))
        if admitted and (scope["path"] == "/data" or _is_form(scope)):
            path = "/" if scope["path"] == "/data" else scope["path"]  # the first page lives at /
            answer = _redirect(scope, path)
        is_page = "text/html" in connection.headers.get("accept", "")
        cookie = self._new_cookie(scope) if admitted and is_page and not known else None
        return await answer(scope, receive, self._checked(scope, receive, send, owner, cookie))

    def _checked(
        self, scope: Scope, receive: Receive, send: Send, owner: str, cookie: str | None
    ) -> Send:
        """`send`, but with our headers, and with downloads for their owner only."""
        holder, path = self._settings.holder(owner), scope["path"]
        replaced = False

        async def checked(message: Message) -> None:
            nonlocal replaced
            if replaced:
                return
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                marked_mime = headers.get("content-type", "")
                mime, marked, mark = marked_mime.partition(_OWNER_MARK)
                instead = None
                if marked and mark.split(".")[0] != _sign("download", holder):
                    instead = Response(status_code=404)
                elif marked:
                    HELD_FILES.note_fetched(holder, marked_mime, path)
                    headers.update({"content-type": mime, "cache-control": "no-store"})
                elif message["status"] == 404 and path.startswith("/media/"):
                    held = HELD_FILES.fetch(holder, path)
                    instead = None if held is None else _attachment(held)
                if instead is not None:
                    replaced = True
                    await instead(scope, receive, send)
                    return
                headers.update(_HEADERS)
                if cookie:
                    headers.append("set-cookie", cookie)
            await send(message)

        return checked

    def _new_cookie(self, scope: Scope) -> str:
        name = secrets.token_hex(16)
        flags = "Path=/; HttpOnly; SameSite=Lax" + "; Secure" * (scope["scheme"] == "https")
        if self._settings.shared and self._settings.projects_folder:
            flags += f"; Max-Age={_SECONDS_A_LASTING_COOKIE_LASTS}"  # it is the key to her projects
        return f"{cookie_name()}={name}.{_sign('cookie', name)}; {flags}"

    async def _ask_passphrase(self, request: Request) -> Response:
        if request.url.path.startswith(("/_stcore/", "/media/", "/static/")):
            return PlainTextResponse("Enter the passphrase first.", 403)
        if request.method != "POST":
            return _door("")
        body = b""
        async for chunk in request.stream():
            body += chunk
            if len(body) > _LONGEST_FORM:
                return PlainTextResponse("That is too long for a passphrase.", 413)
        given = parse_qs(body.decode(errors="replace")).get("passphrase", [""])[0]
        async with self._one_guess:  # a right one waits too, or many at once would get round it
            if hmac.compare_digest(_spoken(given), _spoken(self._settings.passphrase or "")):
                response = _redirect(request.scope, request.scope["path"])
                response.headers.append("set-cookie", self._new_cookie(request.scope))
                return response
            await asyncio.sleep(_SECONDS_AFTER_A_WRONG_GUESS)
        return _door("That is not the passphrase. Ask your teacher, and try again.", 403)


def _sign(purpose: str, text: str) -> str:
    return hmac.new(_SECRET, f"{purpose} {text}".encode(), "sha256").hexdigest()[:32]


def _is_ours(cookie: str) -> bool:
    name, _, signature = cookie.partition(".")
    return hmac.compare_digest(signature.encode(), _sign("cookie", name).encode())


def _attachment(file: HeldFile) -> Response:
    headers = {
        "content-type": file.mime.partition(_OWNER_MARK)[0],
        "content-disposition": f"attachment; filename*=utf-8''{quote(file.name, safe='')}",
        "cache-control": "no-store",
    }
    return Response(file.content, headers=headers | _HEADERS)


def _same_origin(headers: Headers) -> bool:
    """Whether a request has our own origin.

    To judge another, Streamlit would look up our public address.
    """
    origin = headers.get("origin")
    return origin is None or urlsplit(origin).netloc == headers.get("host")


def _is_form(scope: Scope) -> bool:
    """Whether a request posts the passphrase form, as a second tab or the back button may do again."""
    return bool(scope["method"] == "POST" and not scope["path"].startswith("/_stcore/"))


def _spoken(passphrase: str) -> bytes:
    """Normalise a passphrase. It is copied from a board, so case and spacing do not count."""
    return "".join(passphrase.casefold().split()).encode()


def _redirect(scope: Scope, path: str) -> Response:
    page = path.strip("/")
    query = scope["query_string"].decode("latin-1")
    return RedirectResponse(f"/{page if page.isalpha() else ''}{'?' * bool(query)}{query}", 303)


def _door(problem: str, status: int = 200) -> Response:
    assets = app_folder() / "assets"
    page = Template((assets / "door.html").read_text(encoding="utf-8"))
    logo = (assets / "logo.svg").read_text(encoding="utf-8")
    html = page.substitute(logo=logo, problem=problem)
    return HTMLResponse(html, status, {"cache-control": "no-store"})
