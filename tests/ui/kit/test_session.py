"""The one thing that is done through Streamlit's internals, for lack of a public way."""

from streamlit.runtime import scriptrunner
from streamlit.testing.v1 import AppTest

from netimpute_core.ui.kit.session import drop_uploads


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


def test_a_streamlit_without_those_internals_breaks_nothing(monkeypatch):
    monkeypatch.setattr(scriptrunner, "get_script_run_ctx", object)
    assert drop_uploads() is None
    monkeypatch.delattr(scriptrunner, "get_script_run_ctx")
    assert drop_uploads() is None
