"""Who may change a scalar: nobody changes an `I` parameter or the iterator of a FOR loop.

An iterator may be the argument for an unmarked parameter that the callee never writes. A procedure calls only those
above it, so when a call is checked, `is_written` of the callee's parameters is final.
"""

from editions.language import Language
from frontends.common.blame import Blame, Suspect
from frontends.common.diagnostics import Note, quote
from frontends.jftt import syntax


def check_write(target: syntax.Name, blame: Blame, language: Language) -> None:
    variable = target.declaration
    if not isinstance(variable, syntax.Input | syntax.Iterator):
        variable.is_written = True
        return
    message = f"{_describe(variable, language)}, so it cannot be changed"
    here = Note(f"{quote(variable.name)} is declared here", variable.span)
    blame.error([Suspect(variable.span, "a variable")], target.span, message, here)


def check_argument(call: syntax.Call, index: int, blame: Blame, language: Language) -> None:
    argument = call.arguments[index]
    variable = argument.declaration
    parameter = call.parameters[index]
    may_change = parameter.is_written or isinstance(parameter, syntax.Output)
    if isinstance(variable, syntax.Input) and not isinstance(parameter, syntax.Input):
        problem = f"so it can be passed only to another {quote(language.spell('I'))} parameter"
    elif isinstance(variable, syntax.Iterator) and may_change:
        problem = f"but {quote(call.procedure.text)} may change its argument {index + 1}"
    else:
        variable.is_written |= may_change
        return
    suspects = [Suspect(variable.span, "a variable"), Suspect(parameter.span, "a constant")]
    here = Note("the parameter is declared here", parameter.span)
    blame.error(suspects, argument.span, f"{_describe(variable, language)}, {problem}", here)


def _describe(constant: syntax.Declaration, language: Language) -> str:
    if isinstance(constant, syntax.Input):
        return f"{quote(constant.name)} is an {quote(language.spell('I'))} parameter"
    return f"{quote(constant.name)} is the iterator of a {quote(language.spell('FOR'))} loop"
