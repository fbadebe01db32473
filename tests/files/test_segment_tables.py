import pandas as pd
import pytest

import hdeed_opt as hd

pytestmark = pytest.mark.filterwarnings("ignore::hdeed_opt.core.errors.InputNote")

UNITS = "name,p_min,p_max,cost_linear\nG1,0,100,\nG2,0,100,20\n"
RANGES = "unit,p_min,p_max,cost_linear,cost_constant\n"
SCHEDULE = pd.DataFrame({"G1": [70], "G2": [10]})


def load(folder, segments, units=UNITS):
    (folder / "units.csv").write_text(units)
    (folder / "segments.csv").write_text(segments, encoding="utf-8")
    return hd.load_case(folder, load=80)


@pytest.mark.parametrize(
    "segments",
    [
        RANGES + "G1,50,100,15,-250\nG1,0,50,10,0\n",
        "Generator;Fuel;Pmin (kW);Pmax (kW);linear;constant\n"
        "G1;1;0;50000;10;0\nG1;2;50000;100000;15;-250\n",
        "unit,output,cost\nG1,0,0\nG1,50,500\nG1,100,1250\n",
        "Unit,MW,Cost (k$/h)\nG1,100,1.25\nG1,0,0\nG1,50,0.5\n",
        "unit,output,cost\nG1,0,0\nG1,50,100\nG1,50,500\nG1,100,1250\n",
    ],
)
def test_ranges_and_points_give_the_same_cost(tmp_path, segments):
    assert hd.check(load(tmp_path, segments), SCHEDULE).cost == pytest.approx(800 + 200)


@pytest.mark.parametrize(
    ("segments", "message"),
    [
        (
            RANGES + "G1,0,60,10,0\nG1,50,100,15,0\n",
            "csv, row 3: 50 to 100 MW overlaps G1's 0 to 60",
        ),
        (RANGES + "G1,0,100,10,0\nG3,0,9,1,0\n", "row 3, column unit: 'G3' is not a unit"),
        (RANGES + "G1,0,120,10,0\n", "row 2: 0 to 120 MW reaches outside G1's limits of 0 to 100"),
        (RANGES + "G1,60,50,10,0\n", "row 2, column p_min: 60 is above p_max"),
        (RANGES + "G1,0,100,,0\n", "row 2, column cost_linear: is empty"),
        (
            RANGES + "G1,0,100,1,0\nG2,0,100,1,0\n",
            "units.csv, row 3, column cost_linear: must be blank",
        ),
        ("unit,p_min,p_max,cost\nG1,0,100,10\n", "mixes points"),
        ("unit,output,cost ($/MWh)\nG1,0,10\nG1,100,15\n", "cannot be converted"),
        (
            "unit,output,cost\nG1,0,0\nG1,100,5\nG1,100,9\n",
            "row 4, column output: repeats an output",
        ),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, segments, message):
    with pytest.raises(hd.InputError, match=message):
        load(tmp_path, segments)


def test_segments_take_their_units_emission_and_zones(tmp_path):
    units = "name,p_min,p_max,cost_linear,emission_linear,zones\nG1,0,100,,2,65-80\nG2,0,100,20,,\n"
    with pytest.warns(UserWarning, match="take the emission curve"):
        case = load(tmp_path, "unit,output,cost\nG1,0,0\nG1,50,500\nG1,100,1250\n", units)
    found = hd.check(case, SCHEDULE)
    assert (found.emission, found.violations.amount.tolist()) == (140, [5])


@pytest.mark.parametrize("name", ["copy", "copy.xlsx"])
def test_a_saved_case_keeps_its_segments(tmp_path, name):
    case = hd.load_case("mf10")
    hd.save_case(case, tmp_path / name)
    assert hd.load_case(tmp_path / name).has_same_data(case)
    assert not case.replace(segments=case.segments.assign(cost_constant=1)).has_same_data(case)


@pytest.mark.parametrize(
    ("second", "cost"),
    [
        ("1 0 0 3 0 0 50 750 100 2500", 1650),  # 50 at 10, 50 at 15, 20 at 20
        ("1 0 0 2 10 120 20 240", 1340),  # extended both ways, at 12
        ("1 0 0 3 0 0 80 400 300 9200", 800),  # cut at Pmax
        ("2 0 0 2 18 0", 1760),
    ],
)
def test_matpowers_piecewise_costs(tmp_path, second, cost):
    generator = "1 0 0 0 0 1 100 1 100 0;"
    (tmp_path / "tiny.m").write_text(
        f"mpc.bus = [1 3 120 0 0];\nmpc.gen = [{generator * 2}];\n"
        f"mpc.gencost = [1 0 0 3 0 0 50 500 100 1500; {second}];\n"
    )
    assert hd.solve(tmp_path / "tiny.m", "exact").cost == pytest.approx(cost)
