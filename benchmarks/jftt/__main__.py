"""Compare the cost and size of the JFTT benchmarks with their snapshot."""

import argparse

from benchmarks.jftt import BENCHMARKS, measure, read_snapshot, write_snapshot


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.jftt", description=__doc__)
    parser.add_argument("--update", action="store_true", help="make these figures the snapshot")
    update = parser.parse_args().update
    snapshot = read_snapshot()
    figures = {name: measure(program, edition) for name, (program, edition) in BENCHMARKS.items()}
    print(f"{'program':16}{'cost':>10}{'change':>9}{'size':>7}{'change':>9}")
    for name, now in figures.items():
        then = snapshot.get(name, now)
        print(f"{name:16}{now.cost:10}{now.cost / then.cost - 1:+9.1%}{now.size:7}{now.size / then.size - 1:+9.1%}")
    if update:
        write_snapshot(figures)


if __name__ == "__main__":
    main()
