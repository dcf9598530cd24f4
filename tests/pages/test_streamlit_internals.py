import io
import logging
import re
from pathlib import Path

import pytest
import streamlit
from starlette.formparsers import MultiPartParser
from streamlit import error_util
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime import forward_msg_queue

from pages.server import streamlit_internals
from pages.server.streamlit_internals import (
    HEALTH_PATH,
    PRIVATE_NAMES,
    SELECTORS,
    STREAM_PATH,
    UPLOAD_PATH,
    apply_patches,
    keep_messages_out_of_the_log,
    keep_upload_addresses,
)


def test_the_message_of_an_uncaught_error_is_not_logged(monkeypatch):
    logger, logged = logging.getLogger("streamlit.error_util"), io.StringIO()
    monkeypatch.setattr(logger, "filters", [])
    monkeypatch.setattr(logger, "handlers", [logging.StreamHandler(logged)])
    error_util.handle_user_script_exception(ValueError("before"), lambda error: True)
    keep_messages_out_of_the_log()
    error_util.handle_user_script_exception(ValueError("patient 7"), lambda error: True)
    assert ("before" in logged.getvalue(), "patient" in logged.getvalue()) == (True, False)


@pytest.mark.parametrize("private", PRIVATE_NAMES.values(), ids=lambda private: f"{private.module}.{private.name}")
def test_the_installed_release_has_the_private_name(private):
    assert private.get() is not None


@pytest.fixture(scope="module")
def frontend():
    scripts = Path(streamlit.__file__).with_name("static").rglob("*.js")
    return "".join(text for path in scripts if "data-" in (text := path.read_text(encoding="utf-8")))


@pytest.mark.parametrize("name", SELECTORS)
def test_the_installed_release_has_the_element(name, frontend):
    attribute, _, value = SELECTORS[name].strip("[]").partition("=")
    # A button's id is put together from its kind.
    word = value.replace("-primary", "-${") if attribute == "data-testid" else attribute
    assert re.search(re.escape(word) + (r"\b" if word[-1].isalpha() else ""), frontend), SELECTORS[name]


@pytest.mark.parametrize("path", [HEALTH_PATH, STREAM_PATH, UPLOAD_PATH])
def test_the_installed_release_has_the_route(path):
    server = Path(streamlit.__file__).with_name("web") / "server"
    source = "".join(file.read_text(encoding="utf-8") for file in server.rglob("*.py"))
    assert re.search(rf"(_stcore|CORE\}})/{path.rpartition('/')[2]}\b", source)


def test_no_other_file_reaches_into_streamlit():
    pages = Path(streamlit_internals.__file__).parents[1]
    texts = {
        path.name: path.read_text(encoding="utf-8")
        for path in pages.rglob("*")
        if path.suffix in (".py", ".js", ".css")
    }
    del texts["streamlit_internals.py"]
    reaches_in = re.compile(r"data-testid|_stcore|^(from streamlit\b|import streamlit\.)", re.M)
    assert [name for name, text in texts.items() if reaches_in.search(text)] == []
    assert set(re.findall(r":--([a-z-]+)", "".join(texts.values()))) == set(SELECTORS)


def test_a_renamed_attribute_stops_the_start(monkeypatch):
    monkeypatch.delattr(MultiPartParser, "spool_max_size")
    with pytest.raises(RuntimeError, match="spool_max_size"):
        apply_patches()


def test_the_address_for_an_upload_outlasts_the_start_of_a_run():
    keep_upload_addresses()
    queue, answer = forward_msg_queue.ForwardMsgQueue(), ForwardMsg()
    answer.file_urls_response.response_id = "sheet"
    queue.enqueue(answer)
    queue.clear(retain_lifecycle_msgs=True)
    assert queue.flush() == [answer]
