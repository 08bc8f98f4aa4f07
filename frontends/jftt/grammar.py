"""Cuts the one grammar of JFTT down to that of an edition.

An alternative goes if it has a token that the edition lacks, or ends in `%if FEATURE` for a feature that it lacks.
Then those go that have become useless: they need a nonterminal that derives nothing, or nothing leads to them. The
rest are respelled, so the parser's tables, and all that a syntax error reads from them, are in the edition's words.
"""

from editions.language import SIGN, Language
from frontends.common.lr import Alternative
from frontends.jftt.spelling import has_sign


def alternatives_for(language: Language, alternatives: list[Alternative]) -> list[Alternative]:
    features = _features(language)
    texts = {token: language.spell(token) for token in language.tokens()}
    texts["SEPARATOR"] = language.spell(language.variable_separator)
    if has_sign(language):
        texts["SIGN"] = SIGN
    kept = []
    for alternative in alternatives:
        body, _, feature = alternative.text.partition("%if ")
        symbols = body.split()
        tokens = [symbol.strip("'") for symbol in symbols if symbol.startswith("'")]
        if (not feature or features[feature]) and all(token in texts for token in tokens):
            spelled = [f"'{texts[symbol[1:-1]]}'" if symbol.startswith("'") else symbol for symbol in symbols]
            kept.append(Alternative(alternative.nonterminal, " ".join(spelled), alternative.action))
    return _without_useless(kept)


def _features(language: Language) -> dict[str, bool]:
    """What the tokens alone do not tell."""
    return {
        "no_header": not language.program_header,
        "no_declare": language.declare == "never",
        "declare_alone": language.declare == "always",
        "nothing_declared": language.declare != "always",
        "separated": not language.separator_after_last,
        "terminated": language.separator_after_last,
        "sized_arrays": "size" in language.arrays,
    }


def _nonterminals(alternative: Alternative) -> set[str]:
    return {symbol for symbol in alternative.text.split() if symbol[0].islower()}


def _without_useless(alternatives: list[Alternative]) -> list[Alternative]:
    start = alternatives[0].nonterminal
    needs = {alternative: _nonterminals(alternative) for alternative in alternatives}
    while True:
        defined = {alternative.nonterminal for alternative in needs}
        used = {start}.union(*(needed - {alternative.nonterminal} for alternative, needed in needs.items()))
        useful = {each: needed for each, needed in needs.items() if each.nonterminal in used and needed <= defined}
        if len(useful) == len(needs):
            return list(useful)
        needs = useful
