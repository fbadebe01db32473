"""Ordinary files give the cost that is found by hand, or by SLSQP where there are losses."""

import pytest
from damage import write_case

import hdeed_opt as hd

pytestmark = pytest.mark.filterwarnings("ignore::hdeed_opt.core.errors.InputNote")

ECONOMIC = '[strategy]\nname = "economic"\n'
PV = f'{ECONOMIC}[[renewables]]\nname = "pv"\n'
LOSSY = "Pmin,Pmax,a,b,c|10,90,0.008,7,200|10,80,0.009,6.3,180"
# Unless they are given, the units are 100 MW at 10 $/MWh and 100 MW at 50, and the load is 120 MW.
CASES = {
    "greek costs": (
        4106,
        {
            "units": "alpha,beta,gamma,Pmin,Pmax|450,5.2,0.004,100,400|380,5.6,0.006,100,300",
            "series": "load|500",
        },
    ),
    "no constant": (
        683.578,
        {
            "units": "p_min,p_max,c2,c1,c0|20,200,0.004,2.1,0|10,90,0.018,1.7,0|10,60,0.06,1.1,0",
            "series": "load|250",
        },
    ),
    "linear costs alone": (2000, {"units": "Pmin,Pmax,cost_linear|0,100,10|0,100,50"}),
    "date and hour": (
        1500,
        {"series": "date,hour,demand|2030-01-01,23,50|2030-01-01,24,50|2030-01-02,1,50"},
    ),
    "ranges": (1500, {"series": "t,load|00:00-01:00,50|01:00-02:00,50|02:00-03:00,50"}),
    "a market's export": (
        550,
        {"series": "REGION,END,TOTALDEMAND|X,2030/01/01 00:30:00,50|X,2030/01/01 01:00:00,60"},
    ),
    "energy per period": (
        1400,
        {"series": "Time;Load [MWh]|00:00;20,0|00:15;30,0|00:30;30,0|00:45;20,0"},
    ),
    "kW in a comment": (999.83, {"toml": PV, "series": "# pv in kW|pv,load|8,50|9,50"}),
    "a share with its base": (
        600,
        {"toml": f"{PV}count = 50", "series": "load,pv (% of 1 MW)|80,40"},
    ),
    "a price in cents": (
        2000,
        {"toml": f"{ECONOMIC}[grid]\nimport_max = 100", "series": "load,Price [ct/kWh]|120,30"},
    ),
    "B0 and B00": (1258.296, {"units": LOSSY, "loss_b": "2e-4,1e-4|1e-4,3e-4|0.001,0.002|0.03"}),
    "a diagonal": (1250.690, {"units": LOSSY, "loss_b": "2e-4,|,3e-4"}),
    "a factor": (1256.467, {"units": LOSSY, "loss_b": "x 1e-4|2,1|1,3"}),
}


@pytest.mark.parametrize(("cost", "files"), CASES.values(), ids=CASES)
def test_the_cost_is_the_known_one(tmp_path, cost, files):
    case = hd.load_case(write_case(tmp_path, **files))
    assert hd.solve(case, "exact").cost == pytest.approx(cost, abs=0.002)
