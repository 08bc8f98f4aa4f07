"""Runs the IR directly: the oracle for passes and backends."""

from ir.interpreter.machine import Outcome, StepLimit, interpret

__all__ = ["Outcome", "StepLimit", "interpret"]
