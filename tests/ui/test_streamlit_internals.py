"""What we use of Streamlit beyond its public interface. Run these before allowing a newer one."""

from types import SimpleNamespace

import pytest
from streamlit import runtime
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.media_file_storage import MediaFileStorageError
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage
from streamlit.testing.v1 import AppTest

from netimpute_core.ui.kit import layout
from netimpute_core.ui.server.gate import owned_mime


def test_a_file_made_on_a_click_outlasts_other_pages_until_it_is_released(monkeypatch):
    storage, timers = MemoryMediaFileStorage("/media"), []
    files = MediaFileManager(storage)

    def timer(seconds, function, arguments):
        return SimpleNamespace(start=lambda: timers.append(lambda: function(*arguments)))

    def two_pages_run():
        files.remove_orphaned_files()
        files.remove_orphaned_files()

    assert isinstance(runtime.Runtime.media_file_mgr, property)
    server = SimpleNamespace(media_file_mgr=files)
    running = SimpleNamespace(exists=lambda: True, get_instance=lambda: server)
    monkeypatch.setattr(layout, "runtime", running)
    monkeypatch.setattr(layout, "threading", SimpleNamespace(Timer=timer))
    mime = owned_mime("text/csv", "owner", "1")
    button = files.add_deferred(
        lambda: layout._make_and_hold(lambda: "a,b", mime, "a.csv"), mime, "button", "a.csv"
    )
    name = files.execute_deferred(button).rpartition("/")[2]
    two_pages_run()
    assert (storage.get_file(name).content, storage.get_file(name).mimetype) == (b"a,b", mime)
    (release,) = timers
    release()
    two_pages_run()
    with pytest.raises(MediaFileStorageError):
        storage.get_file(name)


def upload_and_drop():
    import streamlit as st
    from streamlit.runtime.scriptrunner import get_script_run_ctx
    from streamlit.runtime.uploaded_file_manager import UploadedFileRec

    from netimpute_core.ui.kit.session import drop_uploads

    context = get_script_run_ctx()
    files, tab = context.uploaded_file_mgr, context.session_id
    files.add_file(tab, UploadedFileRec("id", "a.csv", "text/csv", b"a,b"))
    st.text(len(files.get_files(tab, ["id"])))
    drop_uploads()
    st.text(len(files.get_files(tab, ["id"])))


def test_streamlits_own_copy_of_an_upload_is_dropped():
    app = AppTest.from_function(upload_and_drop, default_timeout=60).run()
    assert [each.value for each in app.text] == ["1", "0"]
