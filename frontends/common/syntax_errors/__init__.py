"""Turns the token at which a parser stopped into messages that teach, for that error and for those after it.

`recovery.py` goes from error to error, by the repairs of `repairs.py`, which `recogniser.py` tries. `site.py` tells
what could have stood at an error. `foreign.py` finds a word of another language to blame. Otherwise `wording.py` writes
the message and chooses its hint, from `brackets.py`, from the language's own `hints.py`, or from `slips.py`.

A program that parses imports none of this.
"""
