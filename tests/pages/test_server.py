import logging

from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins

from pages.server.privacy import keep_private
from pages.widgets.text import safe


def test_a_foreign_origin_is_refused_without_a_look_up(monkeypatch):
    asked = []
    for name in ("get_external_ip", "get_internal_ip"):
        monkeypatch.setattr(net_util, name, lambda: asked.append(1))
    monkeypatch.setattr(logging.getLogger("streamlit.error_util"), "filters", [])
    keep_private()
    assert not is_url_from_allowed_origins("https://elsewhere.example")
    assert not asked


def test_only_plain_names_stay_outside_code_spans():
    assert (
        safe("“wt_1.a” or “HLA*01*02” (“a``b”, “www.x.org”)")
        == r"“wt_1.a” or ` HLA*01*02 ` \(``` a``b ```\, ` www.x.org `\)"
    )
