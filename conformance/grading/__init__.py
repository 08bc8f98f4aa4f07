"""Grading a class: each submission is unpacked, built and judged in a sandbox. docs/grading.md is the manual."""
