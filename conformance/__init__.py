"""The conformance suites, their runner and the random program generator."""
