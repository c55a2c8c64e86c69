"""A sweep's CSV after people have worked on it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import greenwave as gw


@pytest.fixture(scope="module")
def data():
    return gw.sweep([0.1, 0.3], 0.34, [0.2, 0.4, 0.6], cycle_steps=[100, 200], warmup=1, cycles=2)


@pytest.fixture
def edited(data, tmp_path):
    def load(edit, **options):
        gw.save(data, path := tmp_path / "sweep.csv")
        edit(pd.read_csv(path, dtype=str)).to_csv(path, index=False, **options)
        return gw.load(path)

    return load


def test_rows_and_columns_in_another_order(data, edited):
    back = edited(lambda table: table.sample(frac=1, random_state=0).iloc[:, ::-1])
    xr.testing.assert_identical(back.sortby(list(back.dims)), data)


@pytest.mark.parametrize("row", range(12))
def test_a_row_that_is_taken_out_is_missing_and_the_axes_keep_their_order(data, edited, row):
    back = edited(lambda table: table.drop(index=row))
    expected = data.total.values.flatten()
    expected[row] = np.nan
    np.testing.assert_array_equal(back.total.values.flatten(), expected)
    assert all(back[dim].equals(data[dim]) for dim in data.dims)


@pytest.mark.parametrize(
    "options",
    [{"encoding": "utf-8-sig"}, {"lineterminator": "\r\n"}, {"encoding": "utf-16", "sep": "\t"}],
)
def test_as_a_spreadsheet_saves_it(data, edited, options):
    xr.testing.assert_identical(edited(lambda table: table, **options), data)


@pytest.mark.parametrize(
    "reshape",
    [
        lambda data: data.transpose(),
        lambda data: data.isel(density=0),
        lambda data: data.isel(density=[0, 0, 1]),
        lambda data: data.mean("density", keep_attrs=True),
        lambda data: data.assign_attrs(note="=1+1"),
    ],
)
def test_a_dataset_that_has_been_worked_on(data, tmp_path, reshape):
    gw.save(reshape(data), tmp_path / "sweep.csv")
    assert ",=" not in (tmp_path / "sweep.csv").read_text()
    xr.testing.assert_identical(gw.load(tmp_path / "sweep.csv"), reshape(data))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda table: table.replace({"density": {"0.4": "x"}}), "row 3, column density: 'x' is"),
        (lambda table: table.replace({"density": {"0.4": ""}}), "row 3, column density: the cell"),
        (lambda table: pd.concat([table, table.assign(east="0")]), "one point another east"),
        (lambda table: table.assign(format_version="99"), "upgrade"),
        (lambda table: table.drop(columns="format_version"), "column was taken out"),
        (lambda table: table.assign(rule=["platoon", "nasch"] * 6), "row 3.*has one rule"),
        (lambda table: table.assign(density="inf"), "density must be a number from 0 to 1"),
        (lambda table: table.assign(total="#N/A!"), "column total: '#N/A!' is not a number"),
        (lambda table: table[:0], "a header and no rows, so it is no saved sweep"),
    ],
)
def test_a_table_that_is_no_sweep_is_refused(edited, edit, message):
    with pytest.raises(ValueError, match=message):
        edited(edit)


def test_with_decimal_commas_and_other_capitals(data, edited):
    def european(table):
        numbers = table.columns.drop("greenwave_version")
        table[numbers] = table[numbers].map(lambda cell: cell.replace(".", ","))
        return table.assign(seed="0,0").rename(columns=str.upper)

    xr.testing.assert_identical(edited(european, sep=";"), data)


@pytest.fixture
def retyped(data, tmp_path):
    def load(edit, encoding="utf-8"):
        gw.save(data, path := tmp_path / "sweep.csv")
        path.write_bytes(edit(path.read_text()).encode(encoding))
        return gw.load(path)

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("above", "delimiter"),
    [
        ("sep=,\n", ","),
        ("sep=;\n", ";"),
        ('"sep=:"\n', ":"),
        ("Grüne Welle\n\n", ","),
        ('A 5" title, with commas, and more;;;\n;;;\n', ";"),
        ("sep=|\nExported,today\nformat_version 2\n", "|"),
    ],
)
def test_lines_above_the_header_are_passed_over(
    data, retyped, above, delimiter, line_end, encoding
):
    def edit(text):
        return (above + text.replace(",", delimiter)).replace("\n", line_end)

    xr.testing.assert_identical(retyped(edit, encoding), data)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda text: text.partition("\n")[2], "no header with a column format_version"),
        (lambda text: "", "it is empty"),
        (lambda text: "Title\n\n" + text.replace("\n0.3,", "\n\nx,", 1), "row 11, column r_delta"),
        (lambda text: "Title\n" + text.replace("\n0.3,", "\n0,3,", 1), r"row 9 has \d+ cells"),
        (lambda text: text + "Total\n", "row 14, column format_version: the cell is empty"),
        (lambda text: text.replace("platoon", "café"), "save it as CSV UTF-8"),
    ],
)
def test_a_fault_is_named_with_its_row_in_the_file(retyped, edit, message):
    with pytest.raises(ValueError, match=message):
        retyped(edit, "cp1252")


@pytest.mark.parametrize(
    ("cell", "delimiter", "mark", "seed"),
    [
        ("1,000", ",", ".", 1000),
        ("1,000", "\t", ".", 1000),
        ("1.000", ";", ",", 1000),
        ("1\xa0234\xa0567", ";", ",", 1234567),
        ("1.000", ";", ".", 1),
        ("1,000", "\t", ",", 1),
    ],
)
def test_the_other_numbers_tell_thousands_from_decimals(edited, cell, delimiter, mark, seed):
    def edit(table):
        return table.map(lambda each: each.replace(".", mark)).assign(seed=cell)

    assert edited(edit, sep=delimiter).seed == seed
