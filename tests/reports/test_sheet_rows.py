from datetime import date
from io import BytesIO

import fastexcel
import polars as pl
from xlsxwriter import Workbook

from nvpipe.reports.sheet_rows import fill_rows


def test_another_library_reads_back_whatever_was_written(tmp_path):
    texts = ["0042", " <a> & b ", "bell\x07", "two\r\nlines", "_x0041_", "_x0041_x0042_", "😀", "y" * 40_000]
    numbers = [1.5, -2, 1e-9, 1e22, 0, None, float("nan"), float("inf")]
    table = pl.DataFrame({"text": texts, "number": numbers, "day": date(2025, 6, 14)})
    skeleton = BytesIO()
    with Workbook(skeleton, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, table.columns)
        for position, style in enumerate(["@", "0.00", "d mmm"]):
            sheet.write_blank(table.height, position, None, book.add_format({"num_format": style}))

    fill_rows(skeleton, {0: table}, 1, tmp_path / "book.xlsx")
    read = fastexcel.read_excel(tmp_path / "book.xlsx").load_sheet(0).to_polars()
    assert read["text"].to_list() == [text[:32_767] for text in texts]
    assert read["number"].to_list() == [*numbers[:5], None, None, None]
    assert read["day"].dt.date().to_list() == [date(2025, 6, 14)] * len(texts)
