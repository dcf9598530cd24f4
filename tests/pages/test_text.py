from pages.widgets.text import safe


def test_only_plain_names_stay_outside_code_spans():
    assert (
        safe("“wt_1.a” or “HLA*01*02” (“a``b”, “www.x.org”)")
        == r"“wt_1.a” or “` HLA*01*02 `” \(“``` a``b ```”\, “` www.x.org `”\)"
    )
