"""A sweep's CSV after people have worked on it."""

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


def test_a_row_that_is_taken_out_is_missing(data, edited):
    back = edited(lambda table: table.drop(index=4))
    assert back.total.isnull().sum() == 1
    assert back.total.fillna(data.total).values.tolist() == data.total.values.tolist()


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
        (lambda table: table.drop(columns="format_version"), "no saved sweep"),
        (lambda table: table.assign(rule=["platoon", "nasch"] * 6), "row 3.*has one rule"),
        (lambda table: table.assign(density="inf"), "density must be a number from 0 to 1"),
        (lambda table: table.assign(total="#N/A!"), "column total: '#N/A!' is not a number"),
        (lambda table: table[:0], "no saved sweep"),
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
