import pytest
from damage import DAMAGE, damaged, loads_or_explains
from hypothesis import given

import hdeed_opt as hd
from hdeed_opt.core.errors import InputNote

CASE = """function mpc = tiny
mpc.version = '2';
mpc.bus = [
    1 3 0  0 0 0 1 1 0 345 1 1.1 0.9;
    2 1 90 0 0 0 1 1 0 345 1 1.1 0.9;  % the town
    3 1 30 0 0 0 1 1 0 345 1 1.1 0.9;
    4 4 99 0 0 0 1 1 0 345 1 1.1 0.9;
];
mpc.gen = [1, 0, 0, 9, -9, 1, 100, 1, 100, 10; 2 0 0 9 -9 1 100 0 500 0; 3 0 0 9 -9 1 100 1 80 0];
mpc.gencost = [
    2 1500 0 3 0.1 5 150;
    1 0 0 2 0 0 9;
    2 0 0 2 21 7 0;
];
"""


def written(tmp_path, text):
    (tmp_path / "tiny.m").write_text(text)
    return tmp_path / "tiny.m"


def test_in_service_generators_and_total_load_are_imported(tmp_path):
    with pytest.warns(InputNote, match="network"):
        case = hd.load_case(written(tmp_path, CASE))
    assert (case.fleet.names, case.load.tolist()) == (("G1", "G3"), [120])
    # G1 runs to 80 MW, where its marginal cost meets G3's 21.
    assert hd.solve(case).cost == pytest.approx(640 + 400 + 150 + 840 + 7)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("100 0 500", "100 1 500", "gencost, row 2: does not have the 2 points"),
        ("3 0.1 5 150", "4 0.01 0.1 5 150", "gencost, row 1: is of degree 3"),
        ("80 0]", "0 -80]", "gen, row 3, column Pmin"),
        ("mpc.gencost", "mpc.other", "gencost: is missing"),
        ("mpc.gencost", "mpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;\nmpc.gencost", "MATLAB code"),
        ("mpc.", "fleet.", "not a MATPOWER .*--load.*hdeed new"),
    ],
)
def test_what_cannot_be_represented_is_refused(tmp_path, old, new, message):
    with pytest.raises(hd.InputError, match=message):
        hd.load_case(written(tmp_path, CASE.replace(old, new)))


@pytest.mark.parametrize(
    "statement",
    [
        "mpc.bus = scale_load(1.5, mpc.bus);",
        "mpc = scale_load(1.5, mpc);",
        "[mpc, ok] = change(mpc);",
        "mpc.bus(mpc.bus(:, 2) == 1, 3) = 0;",
        "for k = 1:2, mpc.gen(rows(k), 9) *= 2; end",
        "mpc.gen = [mpc.gen; 1 0 0 9 -9 1 100 1 50 0];",
        "disp('50%'); mpc.('gencost') = other;",
    ],
)
def test_a_statement_that_changes_a_table_is_refused_by_its_line(tmp_path, statement):
    with pytest.raises(hd.InputError, match=r"row 15: changes its tables with MATLAB code"):
        hd.load_case(written(tmp_path, CASE + statement))


def test_a_matrix_within_a_calculation_is_refused(tmp_path):
    with pytest.raises(hd.InputError, match="row 9: changes its tables"):
        hd.load_case(written(tmp_path, CASE.replace("80 0];", "80 0] * 2;")))


def test_statements_that_change_nothing_we_read_are_passed_over(tmp_path):
    code = "mpc.branch(:, 3) = 1; % mpc.bus = 0\ntotal = sum(mpc.bus(:, 3));\nmpc.bus_name = {'a'};"
    with pytest.warns(InputNote):
        assert hd.load_case(written(tmp_path, CASE + code)).load.tolist() == [120]


def test_shunts_are_demand_unless_a_load_is_given(tmp_path):
    path = written(tmp_path, CASE.replace("90 0 0", "90 0 20").replace("99 0 0", "99 0 7"))
    with pytest.warns(InputNote, match="20 MW of shunts"):
        assert hd.load_case(path).load.tolist() == [140]
    with pytest.warns(InputNote, match="network"):
        assert hd.load_case(path, load=55).load.tolist() == [55]


def test_a_generator_that_could_absorb_power_starts_at_zero(tmp_path):
    with pytest.warns(InputNote, match="negative Pmin of G3 is read as 0"):
        case = hd.load_case(written(tmp_path, CASE.replace("80 0]", "80 -30]")))
    assert case.fleet.p_min.tolist() == [10, 0]


@pytest.mark.filterwarnings("ignore::hdeed_opt.core.errors.InputNote")
@given(DAMAGE)
def test_a_damaged_file_gives_a_case_or_a_clear_error(tmp_path_factory, damage):
    path = tmp_path_factory.mktemp("matpower") / "tiny.m"
    path.write_bytes(damaged(CASE.encode(), damage))
    assert loads_or_explains(lambda: hd.load_case(path), path)
