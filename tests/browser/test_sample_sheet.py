"""Ticking, typing and pasting in the sample sheet."""

import numpy as np
import pandas as pd
from playwright.sync_api import expect

import leapp_core as lc

HOSTILE = "<img src=/hit>"
PASTE = """(field, text) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', text);
    field.dispatchEvent(new ClipboardEvent('paste', {clipboardData, bubbles: true, cancelable: true}));
}"""


def test_samples_are_ticked_and_named_and_a_block_is_pasted(user, server, write):
    names = [HOSTILE, *(f"{'pq'[place >= 40]}{chr(97 + place // 10)}{chr(97 + place % 10)}" for place in range(1, 70))]
    values = pd.DataFrame(np.random.default_rng(0).normal(8, 1, (200, 70)), [f"g{i}" for i in range(200)], names)
    user.open(server.url)
    user.upload(write(lc.Study(values))[0])
    sheet, keys = user.page.locator(".leapp-sheet"), user.page.keyboard

    def cell(column, row):
        return sheet.get_by_label(f"{column} of {names[row]}", exact=True)

    sheet.get_by_role("button").click()
    user.sees("No sample is ticked")
    sheet.get_by_text(HOSTILE).click()
    sheet.get_by_role("table").evaluate("table => table.scrollTo(0, 1200)")
    sheet.get_by_label(f"Tick {names[39]}").click(modifiers=["Shift"])
    sheet.get_by_label("Group name").fill("control")
    sheet.get_by_role("button", name="Name 40 samples").click()
    user.sees("Still without a group: 30 samples")
    sheet.get_by_label("Find samples").fill("Q")
    sheet.get_by_label("Tick all samples shown").click()
    sheet.get_by_label("Group name").fill(HOSTILE)
    keys.press("Enter")
    sheet.get_by_label("Find samples").fill("")
    user.type("Add a column", "cage")

    cell("group", 0).click()
    keys.type("slip")
    keys.press("Escape")
    keys.press("ArrowRight")
    expect(cell("cage", 0)).to_be_focused()
    cell("cage", 0).evaluate(PASTE, "a\tb\n")
    user.sees("Nothing was pasted")
    cell("group", 0).evaluate(PASTE, 'control\t007\r\ncontrol\t"a ""b""\nc"\r\n')
    user.go("Design")
    user.sees(f"“{HOSTILE}” (30 samples) minus the reference level “control” (40 samples)")
    user.go("Data")
    assert [cell("cage", row).input_value() for row in range(3)] == ["007", 'a "b" c', ""]
