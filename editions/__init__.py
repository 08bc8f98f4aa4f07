"""Editions of JFTT: each year's language and machine, described by a small TOML file. docs/editions.md has the keys.

language.py   the record that describes a language
edition.py    an edition, and the default one, for which no file is read
reader.py     `find_edition` and `machine_table`
tables.py     the merged tables of an edition's files, which can say where each value was written
comments.py   the key `comments`, of a language and of a machine
errors.py     `EditionError`
"""
