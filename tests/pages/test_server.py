import logging

import pytest
from starlette.formparsers import MultiPartParser
from streamlit import error_util, net_util
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime import forward_msg_queue
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.web.server.server_util import is_url_from_allowed_origins

from pages.server.patches import keep_answers, keep_private
from pages.widgets.text import safe


def test_a_foreign_origin_is_refused_without_a_look_up(monkeypatch):
    asked = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: asked.append(1))
    monkeypatch.setattr(logging.getLogger("streamlit.error_util"), "filters", [])
    keep_private()
    assert not is_url_from_allowed_origins("https://elsewhere.example")
    assert not asked


@pytest.mark.parametrize(
    ("owner", "name"),
    [
        (MultiPartParser, "spool_max_size"),
        (error_util, "_LOGGER"),
        (net_util, "get_external_ip"),
        (net_util, "get_internal_ip"),
        (MemoryUploadedFileManager, "remove_file"),
        (forward_msg_queue, "_is_retained_on_clear"),
    ],
)
def test_a_renamed_attribute_stops_the_start(owner, name, monkeypatch):
    monkeypatch.setattr(logging.getLogger("streamlit.error_util"), "filters", [])
    monkeypatch.delattr(owner, name)
    with pytest.raises(RuntimeError, match=name):
        keep_private()
        keep_answers()


def test_the_address_for_an_upload_outlasts_the_start_of_a_run():
    keep_answers()
    queue, answer = forward_msg_queue.ForwardMsgQueue(), ForwardMsg()
    answer.file_urls_response.response_id = "sheet"
    queue.enqueue(answer)
    queue.clear(retain_lifecycle_msgs=True)
    assert queue.flush() == [answer]


def test_only_plain_names_stay_outside_code_spans():
    assert (
        safe("“wt_1.a” or “HLA*01*02” (“a``b”, “www.x.org”)")
        == r"“wt_1.a” or “` HLA*01*02 `” \(“``` a``b ```”\, “` www.x.org `”\)"
    )
