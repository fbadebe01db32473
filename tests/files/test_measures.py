"""Units of measure are converted wherever they are stated, or refused with the reason."""

import math

import pytest
from damage import load_with_notes, write_case

import hdeed_opt as hd
from hdeed_opt.core import parts
from hdeed_opt.core.vocabulary.fields import FIELDS, SETTINGS

PV = '[[renewables]]\nname = "pv"\n'
GRID = "[grid]\nimport_max = 100\n"


@pytest.mark.parametrize(
    ("header", "megawatts"),
    [
        ("Load (kW)", 0.02),
        ("load_kw", 0.02),
        ("Load [kW] site 1", 0.02),
        ("kW", 0.02),
        ("Load in GW", 20_000),
        ("Load (W)", 2e-5),
        ("Load [MWh]", 80),
        ("Consumption (kWh)", 0.08),
        ("Load (kWh/h)", 0.02),
        ("Load (10^3 MW)", 20_000),
        ("Load (% of 50 MW)", 10),
    ],
)
def test_a_quarter_hours_load(tmp_path, header, megawatts):
    case, notes = load_with_notes(write_case(tmp_path, series=f"time,{header}|0:00,20|0:15,20"))
    assert case.load.tolist() == [megawatts] * 2
    assert header in notes
    assert len(notes.splitlines()) == 1


@pytest.mark.parametrize(
    ("header", "price"),
    [
        ("Price [ct/kWh] net", 300),
        ("price_per_kwh", 30_000),
        ("Price (p/kWh)", 300),
        ("price_eur_mwh", 30),
        ("Day-ahead Price [EUR/MWh]", 30),
    ],
)
def test_a_price(tmp_path, header, price):
    case, _ = load_with_notes(write_case(tmp_path, GRID, series=f"load,{header}|80,30"))
    assert case.series.import_price[0] == price


@pytest.mark.parametrize(
    ("header", "column", "value"),
    [
        ("Ramp Rate MW/Min", "ramp_down", 120),
        ("UR (MW/15 min)", "ramp_up", 8),
        ("ramp (MW/period)", "ramp_up", 4),
        ("cost_quadratic ($/kW²h)", "cost_quadratic", 2e6),
        ("cost_quadratic (x10⁻³)", "cost_quadratic", 0.002),
        ("cost_constant (k$/h)", "cost_constant", 2000),
        ("valve_frequency (deg/MW)", "valve_frequency", math.radians(2)),
    ],
)
def test_a_units_column(tmp_path, header, column, value):
    units = f"name,p_min,p_max,cost_linear,{header}|A,0,100,10,2"
    case, _ = load_with_notes(write_case(tmp_path, "period_hours = 0.5", units=units))
    assert case.units[column][0] == pytest.approx(value, rel=1e-12)


@pytest.mark.parametrize(
    ("series", "load", "pv"),
    [
        ("# Units: time in UTC, electricity in kW|time,electricity,load|11:00,8,50", 50, 0.008),
        ("All values in kW|load,pv|50,8", 0.05, 0.008),
        ("load,pv|50,8|Note: load in GW and pv in kW", 50_000, 0.008),
        ("hour,load,pv|-,kW,W|1,50,8", 0.05, 8e-6),
        (",kW,MW|hour,load,pv|1,50,8", 0.05, 8),
        ("load,pv,unit|50,8,kW", 0.05, 0.008),
        ("Site with 500 kW panels, peak (kW): 400|load,pv|50,8", 50, 8),
    ],
)
def test_a_unit_outside_the_header(tmp_path, series, load, pv):
    toml = f'[columns]\nelectricity = "pv"\n{PV}'
    case, _ = load_with_notes(write_case(tmp_path, toml, series=series))
    assert (case.load[0], case.available[0, 0]) == (load, pv)


def test_a_unit_that_names_no_column_is_pointed_out(tmp_path):
    case, notes = load_with_notes(write_case(tmp_path, series="Feeder 7 (kW)|load|50"))
    assert case.load[0] == 50
    assert "mentions kW, but with no unit given, load is taken in MW" in notes


@pytest.mark.parametrize("unit", ["%", "W/m2", "m/s", "p.u.", "kW/kWp", "MVA", "$", "x1000 kW"])
def test_what_cannot_be_converted_is_refused(tmp_path, unit):
    with pytest.raises(hd.InputError, match=r"row 1, column pv .*cannot be converted"):
        hd.load_case(write_case(tmp_path, PV, series=f"load,pv ({unit})|80,40"))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ("cost_quadratic (MBtu/MW2h),bus", "fuel's price"),
        ("emission_linear (kg/MWh),emission_constant (t/h)", "emission in kg and t"),
    ],
)
@pytest.mark.filterwarnings("ignore::hdeed_opt.core.errors.InputNote")
def test_fuel_and_mixed_masses_are_refused(tmp_path, columns, message):
    with pytest.raises(hd.InputError, match=message):
        hd.load_case(write_case(tmp_path, units=f"p_min,p_max,cost_linear,{columns}|0,9,1,1,1"))


def test_a_unit_within_a_renewables_own_name_is_not_one(tmp_path):
    toml = '[[renewables]]\nname = "roof_5_kw"'
    case, notes = load_with_notes(write_case(tmp_path, toml, series="load,roof_5_kw|80,3"))
    assert (case.available[0, 0], notes) == (3, "")


def test_per_unit_costs_are_doubted_until_their_unit_is_stated(tmp_path):
    units = "name,p_min,p_max,cost_quadratic,cost_linear,cost_constant|G1,5,150,90,210,10"
    case, notes = load_with_notes(write_case(tmp_path, units=units))
    assert "27,210 $/MWh. If the costs are per-unit" in notes
    hd.save_case(case, tmp_path / "saved")
    saved, notes = load_with_notes(tmp_path / "saved")
    assert saved.has_same_data(case)
    assert notes == ""


@pytest.mark.parametrize("row", [parts.Unit, parts.Segment, parts.Point])
def test_every_column_is_declared_with_its_dimension(row):
    """A unit in the header of an undeclared column would not be converted."""
    assert row.model_fields.keys() - FIELDS.keys() == set()


def test_every_setting_is_declared_with_its_dimension_or_known_to_have_none():
    records = parts.Settings, parts.Renewable, parts.Storage, parts.Grid, parts.Reserve
    undeclared = {name for record in records for name in record.model_fields} - SETTINGS.keys()
    assert undeclared == {
        *("description", "origin", "currency", "emission_unit", "strategy"),
        *("weight", "emission_scale", "loss_b0", "count", "grid_charging", "cyclic"),
        *("renewables", "storage", "grid", "reserve", "within_ramps"),
    }
