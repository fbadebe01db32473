import argparse
import os
import platform
from pathlib import Path

from benchmarks import (
    audit,
    commitment,
    fleets,
    growth,
    heuristics,
    limits,
    peers,
    prices,
    proofs,
    records,
    startup,
    tuning,
)

SUITES = {
    "peers": peers,
    "commitment": commitment,
    "fleets": fleets,
    "records": records,
    "proofs": proofs,
    "heuristics": heuristics,
    "tuning": tuning,
    "growth": growth,
    "prices": prices,
    "startup": startup,
    "limits": limits,
    "audit": audit,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks")
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; by default all")
    parser.add_argument("--seeds", type=int, help="runs of each setting; each suite has a default")
    parser.add_argument("--seconds", type=float, default=60, help="in peers, proofs and fleets")
    parser.add_argument("--instances", type=Path, help="a folder of pglib-uc files, for fleets")
    parser.add_argument("--cases", type=int, default=2000, help="how many cases to audit")
    parser.add_argument("--first-case", type=int, default=0, help="the seed of the first")
    parser.add_argument("--jobs", type=int, default=1, help="runs at a time, one core each")
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"))
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"unknown suite: {', '.join(unknown)}")
    options.out.mkdir(parents=True, exist_ok=True)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in options.suites or SUITES:
        for title, table in SUITES[name].run(options).items():
            table.to_csv(options.out / f"{title}.csv", index=False)
            if len(table) and not title.endswith("runs"):
                print(f"\n{title}\n{table.to_string(index=False, float_format='{:.10g}'.format)}")


if __name__ == "__main__":
    main()
