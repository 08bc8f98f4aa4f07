"""The three name spaces of a Llama program: values, types and constructors. Also gives type expressions a meaning."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from frontends.common.diagnostics import Note, Report, quote, with_fix
from frontends.common.scopes import Scopes
from frontends.llama import syntax, types
from frontends.llama.constraints import IN_ARRAY, IN_REFERENCE, RESULT, Constraints
from frontends.llama.foreign_words import FOREIGN_WORDS
from frontends.llama.library import FOREIGN_CONSTRUCTORS, FOREIGN_FUNCTIONS, FOREIGN_TYPES, library_symbols
from frontends.llama.symbols import Kind, Symbol
from frontends.llama.types import Constructor, Origin, Type, Variants
from ir.span import Span

_BASIC_TYPES = ("unit", "int", "char", "bool", "float")
_ADVICE_ON_TYPES = FOREIGN_TYPES | {
    word: f"{FOREIGN_WORDS.message(word)}; {advice}" for word, advice in FOREIGN_WORDS.types.items()
}


def _replacements(words: Iterable[str]) -> dict[str, str]:
    return {word: FOREIGN_WORDS.replacements[word] for word in words}


class Environment:
    def __init__(self, report: Report, constraints: Constraints) -> None:
        self._report = report
        self._constraints = constraints
        self.values: Scopes[Symbol] = Scopes(
            report,
            ("true", "false"),
            call_advice=FOREIGN_FUNCTIONS,
            foreign=FOREIGN_WORDS,
            routine_depth=1,
            replacements=_replacements(("or", "div")),
        )
        self._types: Scopes[Variants] = Scopes(
            report, _BASIC_TYPES, _ADVICE_ON_TYPES, replacements=_replacements(FOREIGN_WORDS.types)
        )
        self._constructors: Scopes[Constructor] = Scopes(
            report, ("true", "false"), FOREIGN_CONSTRUCTORS, foreign=FOREIGN_WORDS
        )
        self.symbols: list[Symbol] = []  # All that the program defines.
        # What the plain lets around the current place are about to define, and which of them were told to be recursive.
        self.unfinished: dict[str, tuple[Span, syntax.Let]] = {}
        self._lacking_rec: set[syntax.Let] = set()
        self.function_depth = 0
        self._function_values = 0  # How often the name of a function has been used as a value.
        self._loop_symbols: list[Symbol] = []  # Those defined in the innermost loop of the current function.
        for symbol in library_symbols():
            self.values.bind(symbol.name, symbol)

    def new_symbol(self, binder: syntax.Binder, kind: Kind, type_: Type) -> None:
        binder.symbol = Symbol(binder.name, binder.span, kind, type_, depth=self.function_depth)
        self.symbols.append(binder.symbol)
        self._loop_symbols.append(binder.symbol)

    @contextmanager
    def function_body(self) -> Iterator[None]:
        outside = self._loop_symbols
        self._loop_symbols = []
        self.function_depth += 1
        with self.values:
            yield
        self.function_depth -= 1
        self._loop_symbols = outside

    @contextmanager
    def loop(self) -> Iterator[None]:
        """Only a closure that is made inside a loop can see what the loop defines."""
        outside = self._loop_symbols
        self._loop_symbols = []
        function_values_before = self._function_values
        with self.values:
            yield
        if self._function_values > function_values_before:
            for symbol in self._loop_symbols:
                symbol.outlives_iteration = symbol.captured
        self._loop_symbols = outside

    def bind(self, binders: list[syntax.Binder], where: str) -> None:
        """Make visible the names that are defined together in `where`."""
        for binder in binders:
            self.values.bind(binder.name, binder.symbol, binder.span)
        if len(binders) > 1:
            for name in self._refuse_repeats(binders, where):
                self.values.doubt(name)

    def use(self, name: syntax.Name, called: bool = False) -> Symbol:
        """Note in the tree what a name means. An unknown one is reported, and may then have any type."""
        symbol = self.values.use(name.name, name.span)
        if symbol is None:
            self._report_unknown(name, called)
            symbol = Symbol(name.name, name.span, Kind.CONSTANT, types.Unknown())
        symbol.uses += 1
        if symbol.kind is Kind.FUNCTION:
            symbol.direct_uses += called
            self._function_values += not called
        symbol.captured |= symbol.depth != self.function_depth
        name.symbol = symbol
        name.type = symbol.type
        return symbol

    def _report_unknown(self, name: syntax.Name, called: bool) -> None:
        hint = None
        if name.name in self.unfinished:
            definition, let = self.unfinished[name.name]
            if let in self._lacking_rec:
                return
            self._lacking_rec.add(let)
            hint = Note("this definition is visible only after its end; write 'let rec'", definition)
            hint = with_fix(hint, let.span._replace(end=let.span.start + len("let")), "let rec")
        self.values.resolve(name.name, name.span, hint=hint, called=called)

    def is_foreign(self, expression: syntax.Expression) -> bool:
        """Whether an expression is an undeclared name that is a keyword elsewhere, as the `or` of `a or b` is."""
        if not isinstance(expression, syntax.Name) or self.values.lookup(expression.name):
            return False
        return expression.name.lower() in FOREIGN_WORDS.keywords

    def constructor(self, name: str, span: Span) -> Constructor | None:
        return self._constructors.resolve(name, span._replace(end=span.start + len(name)), "constructor")

    def define_types(self, group: syntax.TypeGroup) -> None:
        definitions = group.definitions
        repeated_types = self._refuse_repeats((definition.binder for definition in definitions), "type definition")
        constructors = (one.binder for each in definitions for one in each.constructors)
        repeated_constructors = self._refuse_repeats(constructors, "type definition")
        defined = [
            Variants(definition.binder.name, definition.binder.span, group.span, []) for definition in definitions
        ]
        for variants in defined:
            self._types.bind(variants.name, variants, variants.span)
        for name in repeated_types:
            self._types.doubt(name)
        for definition, variants in zip(definitions, defined, strict=True):
            self._types.note_construct(variants.span, definition.span)
            for number, written in enumerate(definition.constructors):
                name = written.binder.name
                span = written.binder.span
                fields = [self.meaning(field, f"this field of {quote(name)}") for field in written.fields]
                variants.constructors.append(Constructor(name, span, variants, number, fields))
                self._constructors.bind(name, variants.constructors[-1], span)
        for name in repeated_constructors:
            self._constructors.doubt(name)

    def meaning(self, written: syntax.TypeExpression | None, phrase: str = "this annotation") -> Type:
        """The type that is written; an unknown one if none is, or if it has an error."""
        if written is None:
            return types.Unknown()
        origin = Origin(phrase, written.span)
        match written:
            case syntax.BasicTypeName():
                return types.Basic(written.name, origin)
            case syntax.UserTypeName():
                variants = self._types.resolve(written.name, written.span, "type")
                return types.User(variants, origin) if variants else types.Unknown()
            case syntax.ReferenceType():
                content = self.meaning(written.target, phrase)
                is_allowed = self._constraints.restrict(content, IN_REFERENCE, written.span)
                return types.Reference(content, origin) if is_allowed else types.Unknown()
            case syntax.ArrayType():
                element = self.meaning(written.element, phrase)
                is_allowed = self._constraints.restrict(element, IN_ARRAY, written.span)
                return types.Array(element, types.Rank(written.rank, origin), origin) if is_allowed else types.Unknown()
        parameters = []
        while isinstance(written, syntax.ArrowType):
            parameters.append(self.meaning(written.parameter, phrase))
            written = written.result
        result = self.meaning(written, phrase)
        is_allowed = self._constraints.restrict(result, RESULT, written.span)
        return types.Function(parameters, result, origin) if is_allowed else types.Unknown()

    def _refuse_repeats(self, binders: Iterable[syntax.Binder], where: str) -> list[str]:
        """Report the names that are defined twice, and return them."""
        repeated = []
        first: dict[str, syntax.Binder] = {}
        for binder in binders:
            earlier = first.setdefault(binder.name, binder)
            if earlier is not binder:
                message = f"{quote(binder.name)} is defined twice in one {where}"
                self._report.error(binder.span, message, Note("it is first defined here", earlier.span))
                repeated.append(binder.name)
        return repeated
