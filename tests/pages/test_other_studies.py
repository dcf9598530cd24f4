from dataclasses import replace

import pytest

from leapp_core import InputError
from leapp_core._utils.environment import Host
from leapp_core._utils.progress import silent
from leapp_core.settings import SecondStudy
from leapp_core.tools.studies.correspondence import counterparts
from pages.server import uploads
from pages.server.analyses import Analyses
from pages.server.loaded import Files
from pages.server.other_studies import available, forget_gone, open_other, read_new_study, with_distinct_names
from pages.server.store import Store
from pages.server.workspace import Workspace

ANN, BOB = "a" * 64, "b" * 64


@pytest.fixture
def two(give, matrix, sheet):
    store = Store(Host())
    return store, Analyses(store), *(give(store, Workspace(owner=ANN), matrix, sheet) for _ in range(2))


def analyses_among(options):
    return [each for each in options if each.kind == "analysis"]


def test_only_the_visitors_own_analyses_are_offered_and_opened(two):
    _, analyses, first, second = two
    (other,) = analyses_among(with_distinct_names(available(analyses, ANN, first, first.loaded), first.name))
    assert (other.name, open_other(analyses, other).cohort.study) == ("matrix.csv (2)", second.loaded.study)
    with pytest.raises(InputError):
        open_other(analyses, replace(other, visitor=BOB))

    analyses.delete(ANN, second.token)
    with pytest.raises(InputError, match=r"“matrix.csv \(2\)” was deleted or has expired"):
        open_other(analyses, other)
    first.view.other_studies = (other,)
    assert forget_gone(first, ANN, available(analyses, ANN, first, first.loaded))
    assert first.view.other_studies == ()
    assert "no longer compared with this study: “matrix.csv (2)”" in first.notices[0]


def test_a_guest_learns_nothing_of_the_second_study(two):
    _, analyses, first, _ = two
    (first.view.second_study,) = analyses_among(available(analyses, ANN, first, first.loaded))
    first.keep_factors((1,), SecondStudy("Unpublished cohort", "abc"))
    analyses.share(ANN, first.token)
    guest = analyses.open_shared(BOB, first.share_token)
    assert (guest.settings.keep_factors, guest.settings.chosen_by) == ((1,), SecondStudy("", ""))
    assert guest.view.second_study is None
    assert not analyses_among(available(analyses, BOB, guest, guest.loaded))


def test_an_uploaded_study_starts_from_the_column_with_the_same_groups(two, matrix, simulated, sheet_of):
    store, analyses, first, _ = two
    comparison = first.loaded.stages(first.settings).design.comparison
    treatment = simulated.study.samples["treatment"]
    sheet = sheet_of(treatment.rename("arm").to_frame().assign(condition=["ko", "wt"] * 12).iloc[:, ::-1])
    new = Workspace(owner=ANN)
    uploads.hold_files(store, new, files := Files(matrix, sheet))
    read_new_study(store, new, files, " Lyon ", comparison, silent)
    other = next(each for each in available(analyses, ANN, first, first.loaded) if each.name == "Lyon")
    options, match = counterparts(comparison, open_other(analyses, other).cohort)
    assert (new.settings.spec.primary, match.phrase) == ("arm", "“treated” against “control” (column “arm”)")
    assert len(options) == 4
