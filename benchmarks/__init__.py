"""Speed of the generated code and of the compiler, as ratios against peers. Run with `python -m benchmarks`."""
