import io
import logging

import pytest
from starlette.formparsers import MultiPartParser
from streamlit import error_util
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime import forward_msg_queue

from pages.server.patches import keep_answers, keep_private
from pages.widgets.faults import keep_messages_out_of_the_log
from pages.widgets.text import safe


def test_the_message_of_an_uncaught_error_is_not_logged(monkeypatch):
    logger, logged = logging.getLogger("streamlit.error_util"), io.StringIO()
    monkeypatch.setattr(logger, "filters", [])
    monkeypatch.setattr(logger, "handlers", [logging.StreamHandler(logged)])
    error_util.handle_user_script_exception(ValueError("before"), lambda error: True)
    keep_messages_out_of_the_log()
    error_util.handle_user_script_exception(ValueError("patient 7"), lambda error: True)
    assert ("before" in logged.getvalue(), "patient" in logged.getvalue()) == (True, False)


@pytest.mark.parametrize(
    ("owner", "name"), [(MultiPartParser, "spool_max_size"), (forward_msg_queue, "_is_retained_on_clear")]
)
def test_a_renamed_attribute_stops_the_start(owner, name, monkeypatch):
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
