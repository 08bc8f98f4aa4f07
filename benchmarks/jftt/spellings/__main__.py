"""Print the cost of each spelling of each algorithm, and the ratio of the dearest to the cheapest."""

from statistics import geometric_mean

from benchmarks.jftt.spellings import ALGORITHMS, measure_spellings, spread


def main() -> None:
    spreads = []
    for algorithm in ALGORITHMS:
        spellings = measure_spellings(algorithm)
        spreads.append(spread(spellings))
        costs = ", ".join(f"{name} {figures.cost}" for name, figures in spellings.items())
        print(f"{algorithm.name:20}{spreads[-1]:6.2f}   {costs}")
    print(f"dearest to cheapest spelling: geometric mean {geometric_mean(spreads):.2f}, worst {max(spreads):.2f}")


if __name__ == "__main__":
    main()
