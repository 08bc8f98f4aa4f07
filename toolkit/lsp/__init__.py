"""The language server. It knows no language: all that it says comes from a frontend's diagnostics and cross-reference.

`server.py` speaks the protocol, `document.py` is an open file, and `analysis.py` runs a frontend on it. Each other file
answers one family of requests.
"""
