import io
import zipfile

import pytest
import xlsxwriter

from leapp_core import InputError
from leapp_core.io import Limits, ReadOptions, Upload, read_uploads


def _upload(name, content):
    return Upload(name, content.encode() if isinstance(content, str) else content)


@pytest.fixture(scope="session")
def read():
    """Read a matrix and a sheet given as text or bytes."""

    def reading(matrix, sheet=None, *, limits=None, **options):
        samples = None if sheet is None else _upload("sheet.csv", sheet)
        return read_uploads(
            _upload("matrix.csv", matrix), samples, options=ReadOptions(**options), limits=limits or Limits()
        )

    return reading


@pytest.fixture(scope="session")
def refusal(read):
    """The message with which reading is refused."""

    def message(*files, **options):
        with pytest.raises(InputError) as caught:
            read(*files, **options)
        return str(caught.value)

    return message


@pytest.fixture(scope="session")
def workbook():
    """An .xlsx file with the given rows on each named worksheet."""

    def made(**sheets):
        file = io.BytesIO()
        with xlsxwriter.Workbook(file, {"in_memory": True, "default_date_format": "d-mmm"}) as book:
            for name, rows in sheets.items():
                sheet = book.add_worksheet(name)
                for number, row in rows.items() if isinstance(rows, dict) else enumerate(rows):
                    sheet.write_row(number, 0, row)
        return file.getvalue()

    return made


@pytest.fixture(scope="session")
def zipped():
    def made(members):
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
        return file.getvalue()

    return made
