"""An owner, a guest on her share link and a stranger on her address, each in a browser of their own."""

import os
import shutil
import time
from pathlib import Path

import pytest
from playwright.sync_api import expect

import leapp_core as lc
from leapp_core.export.saved import open_saved
from leapp_core.io import Upload
from tests.browser.driver import identity_provider, serve

pytestmark = pytest.mark.mock_plotly

GONE, PRIVATE, LINK_ENDED = "data behind this link are gone", "Ask its owner for a share link", "no longer works"
NAME = "**Liver** ![x](/hit) :smile:"


@pytest.fixture
def files(simulated, write):
    return write(lc.Study(simulated.study.expression[:300], simulated.study.samples))


def download(user):
    """The ranked genes, and their address."""
    with user.page.expect_download() as started:
        user.page.get_by_role("button", name="Download all genes").click()
    return started.value.path().read_bytes(), started.value.url


def who_gets(address, *users):
    return [user for user in users if user.page.request.get(address).ok]


def sees_no_study(user, told):
    user.sees(told)
    expect(user.page.get_by_text("No study is loaded")).to_be_visible()
    expect(user.volcano).to_have_count(0)


def wait_for_files(folder, count, rank=None):
    for _ in range(300):
        kept = list(folder.glob("*.analysis.zip"))
        ranks = (open_saved(Upload(path.name, path.read_bytes())).settings.rank for path in kept)
        if len(kept) == count and (rank is None or rank in ranks):
            return
        time.sleep(0.1)
    pytest.fail("The analyses were not written.")


def test_who_may_do_what_through_a_restart_an_ended_link_deleting_and_expiry(new_user, files, own_port, tmp_path):
    everybody = owner, guest, stranger = new_user(), new_user("guest"), new_user("stranger")
    settings = {"LEAPP_DATA_DIR": str(folder := tmp_path / "kept"), "LEAPP_REST_MINUTES": "0.2"}
    with serve(settings, port=own_port) as server:
        owner.open(server.url)
        owner.upload_both(*files)
        owner.go("Genes")
        owner.slide(2)
        rank, address, link = owner.slider.input_value(), owner.page.url, owner.share()
        owners, owners_file = download(owner)
        stranger.open(address)
        sees_no_study(stranger, PRIVATE)

        guest.open(link)
        assert download(guest)[0] == owners
        guest.slide(-1)
        guests, guests_file = download(guest)
        assert guests != owners == download(owner)[0]
        assert (guest.page.url, address.partition("w=")[2] in guest.page.content()) == (link, False)
        expect(guest.page.get_by_role("button", name="Delete")).to_have_count(0)
        assert [who_gets(file, *everybody) for file in (owners_file, guests_file)] == [[owner], [guest]]
        wait_for_files(folder, 1, int(rank))

    with serve(settings, port=server.port):
        guest.open(link)
        guests, guests_file = download(guest)
        stranger.open(address)
        sees_no_study(stranger, PRIVATE)
        # Her tab was left open.
        expect(owner.slider).to_be_enabled(timeout=60_000)
        again, owners_file = download(owner)
        assert again == guests == owners

        owner.press("Share")
        owner.press("End this link")
        owner.page.keyboard.press("Escape")
        assert [who_gets(file, *everybody) for file in (owners_file, guests_file)] == [[owner], []]
        sees_no_study(guest, LINK_ENDED)

        guest.open(owner.share())
        guests_file = download(guest)[1]
        stranger.open(guest.page.url)
        stranger.press("Make my own copy")
        owner.clear()
        assert [who_gets(file, *everybody) for file in (owners_file, guests_file)] == [[], []]
        sees_no_study(owner, "“matrix.csv” was deleted.")
        expect(owner.page.get_by_text(GONE)).to_have_count(0)
        sees_no_study(guest, LINK_ENDED)

        # The copy is the stranger's own, and it is the one that expires.
        guest.open(stranger.share())
        (copied, copied_file), guests_file = download(stranger), download(guest)[1]
        assert copied == owners
        owner.open(address := stranger.page.url)
        sees_no_study(owner, PRIVATE)
        wait_for_files(folder, 1)

    os.utime(next(folder.glob("*.zip")), (time.time() - 9 * 3600,) * 2)
    with serve(settings, port=server.port):
        owner.open(address)
        for user, told in ((owner, GONE), (stranger, GONE), (guest, LINK_ENDED)):
            sees_no_study(user, told)
        assert [who_gets(file, *everybody) for file in (copied_file, guests_file)] == [[], []]
        assert list(folder.iterdir()) == []


def test_my_analyses_on_ones_own_computer(user, files, own_port, tmp_path):
    def row(text):
        return user.page.locator("[class*=st-key-analysis_]").filter(has_text=text)

    def press(text, button):
        row(text).first.get_by_role("button", name=button).click()
        user.settle()

    with serve(settings := {"XDG_DATA_HOME": str(tmp_path / "home")}, port=own_port) as server:
        user.open(f"{server.url}/?example=simulated")
        user.upload_both(*files)
        user.sees("300 genes in 24 samples")
        user.go("My analyses")
        expect(row("Simulated study")).to_contain_text("“treated” against “control”")
        press("matrix.csv", "Rename")
        user.type("New name", NAME)
        press(NAME, "Copy")
        expect(row(f"Copy of {NAME}")).to_contain_text("Expires in 8 hours")
        press("Simulated study", "Delete")
        user.press("Yes, delete it")
        assert not (tmp_path / "home").exists()
        user.tick("Keep my analyses on this computer after a restart")
        wait_for_files(tmp_path / "home" / "leapp-explorer", 2)
    with serve(settings, port=server.port):
        user.open(f"{server.url}/analyses")
        user.sees("You have 2 analyses")
        press("Copy of", "Open")
        expect(user.volcano).to_be_visible()
        user.sees(f"“Copy of {NAME}” is private to this browser")


def test_a_signed_in_lab_with_a_link_of_release_1_1(new_user, files, own_port, tmp_path):
    def sign_in(name):
        """The provider's form is sent without being shown, since it would fetch a style sheet from elsewhere."""
        link, request = user.page.get_by_role("link", name="Sign in").get_attribute("href"), user.page.request
        form = request.get(url + link, max_redirects=0).headers["location"]
        user.open(request.post(form, form={"sub": name}, max_redirects=0).headers["location"])

    shutil.copytree(Path(__file__).parents[1] / "pages/release-1.1", tmp_path / "kept", copy_function=shutil.copy)
    accounts = {name: {"email": f"{name}@lab.example", "email_verified": True} for name in ("ann", "bob")}
    url = f"http://127.0.0.1:{own_port}"
    settings = {"LEAPP_PUBLIC_URL": url, "LEAPP_ALLOWED_USERS": "@lab.example", "LEAPP_DATA_DIR": f"{tmp_path}/kept"}
    user, second_tab = new_user(), new_user()
    with identity_provider(accounts) as provider, serve({**provider, **settings}, port=own_port):
        user.page.goto(f"{url}/genes?w=uploaded-in-release-1-1")
        sign_in("ann")
        user.sees("This link has no owner")
        user.press("Add to my analyses")
        user.sees("“liver.csv” is private to you")
        address, file = user.page.url, download(user)[1]
        user.go("Data")
        with user.page.expect_request("**/upload_file/**") as upload:
            user.upload(files[0])
        user.sees("300 genes in 24 samples")

        second_tab.open(address)
        second_tab.page.get_by_role("link", name="Sign out").click()
        second_tab.sees("You have signed out")
        user.sees("Sign in to see your analyses")
        assert [user.page.request.get(file).status, user.page.request.put(upload.value.url).status] == [401, 401]

        user.page.goto(address)
        sign_in("bob")
        sees_no_study(user, PRIVATE)
        assert [user.page.request.get(file).status, user.page.request.put(upload.value.url).status] == [404, 403]
