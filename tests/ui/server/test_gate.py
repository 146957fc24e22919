"""The gate in front of a stand-in for Streamlit, without a socket."""

import asyncio

import pytest
from starlette.responses import PlainTextResponse

from netimpute_core.hosting import RoomSettings
from netimpute_core.ui.server.downloads import HELD_FILES
from netimpute_core.ui.server.gate import Gate, cookie_name, owned_mime

ROOM, HOME = RoomSettings("open sesame"), RoomSettings()


async def behind_the_gate(scope, receive, send):
    if scope["type"] == "websocket":
        await send({"type": "websocket.accept"})
    else:
        status = 404 if "dropped" in scope["path"] else 200
        await PlainTextResponse("inside", status)(scope, receive, send)


def answer(settings, path="/", *, kind="http", body=None, **headers):
    """The first message that the gate sends back."""
    headers = {"host": "127.0.0.1:8501", "accept": "text/html"} | headers
    scope = {
        "type": kind,
        "scheme": "http",
        "method": "GET" if body is None else "POST",
        "path": path,
        "query_string": b"project=abc",
        "headers": [(name.encode(), value.encode("latin-1")) for name, value in headers.items()],
    }
    sent = []

    async def receive():
        return {"type": "http.request", "body": body or b""}

    async def send(message):
        sent.append(message)

    asyncio.run(Gate(behind_the_gate, settings)(scope, receive, send))
    return sent[0] | {name.decode(): each.decode() for name, each in sent[0].get("headers", ())}


def test_the_passphrase_leads_on_to_the_page_that_was_asked_for():
    entered = answer(ROOM, "/run", body=b"passphrase=open+sesame")
    assert entered["location"] == "/run?project=abc"
    cookie = entered["set-cookie"].split(";")[0]
    assert answer(ROOM, "/media/file", cookie=cookie)["status"] == 200


@pytest.mark.parametrize("value", ["", "made.up", "é.é"])
def test_a_cookie_that_the_server_did_not_give_opens_nothing(value):
    cookie = f"{cookie_name()}={value}"
    assert answer(ROOM, "/media/file", cookie=cookie)["status"] == 403
    assert answer(ROOM, kind="websocket", cookie=cookie)["type"] == "websocket.close"


def test_an_endless_form_is_refused():
    assert answer(ROOM, body=bytes(10_000))["status"] == 413


def test_only_the_apps_own_pages_may_connect():
    assert (
        answer(HOME, kind="websocket", origin="http://127.0.0.1:8501")["type"] == "websocket.accept"
    )
    assert answer(HOME, kind="websocket", origin="http://127.0.0.1:9")["type"] == "websocket.close"


def cookie_for_the_room():
    return answer(ROOM, body=b"passphrase=open+sesame")["set-cookie"].split(";")[0]


def test_a_download_that_streamlit_has_dropped_still_reaches_its_owner_only():
    hers, his = cookie_for_the_room(), cookie_for_the_room()
    owner = hers.partition("=")[2]
    for name in ("first", "second"):
        HELD_FILES.hold(owner, owned_mime("text/csv", owner, name), f"{name}.csv", b"a,b")
        assert answer(ROOM, f"/media/dropped-{name}", cookie=his)["status"] == 404
        assert answer(ROOM, f"/media/dropped-{name}", cookie=hers)["content-type"] == "text/csv"
    again = answer(ROOM, "/media/dropped-first", cookie=hers)
    assert again["content-disposition"].endswith("first.csv")
    assert answer(ROOM, "/media/dropped-never-made", cookie=hers)["status"] == 404
    HELD_FILES.forget(owner)
    assert answer(ROOM, "/media/dropped-first", cookie=hers)["status"] == 404


def test_a_cookie_outlasts_the_browser_only_where_projects_are_saved():
    saving = RoomSettings("open sesame", projects_folder="somewhere")
    assert "Max-Age" in answer(saving, body=b"passphrase=open+sesame")["set-cookie"]
    assert "Max-Age" not in answer(ROOM, body=b"passphrase=open+sesame")["set-cookie"]
