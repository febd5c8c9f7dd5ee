"""An alert in the protocol's terms: its diagnostic, and the actions that it offers."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from lsprotocol import types

from gecmine.categories import Category
from gecmine.house.replacing import HOUSE_RULE
from workbench.checking.alerts import Alert

ADD_TO_SETTINGS = "gecmine.addToSettings"
"""The command whose arguments are a document's address, the key of a list in its settings, and a value."""
_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}


class Mark(NamedTuple):
    alert: Alert
    diagnostic: types.Diagnostic

    @classmethod
    def of(cls, alert: Alert, text: str, encoding: str) -> "Mark":
        """Editors count a line in the units of an `encoding` that they choose."""
        codec, width = _UNITS[encoding]

        def position(line: int, column: int, offset: int) -> types.Position:
            # Columns leave out a byte-order mark. An editor that sends one counts it.
            before = text[offset - column + 1 if line > 1 else 0 : offset]
            return types.Position(line - 1, len(before.encode(codec, "surrogatepass")) // width)

        start, end = (
            position(alert.line, alert.column, alert.start),
            position(alert.end_line, alert.end_column, alert.end),
        )
        warning = types.DiagnosticSeverity.Warning
        return cls(
            alert,
            types.Diagnostic(types.Range(start, end), alert.message, warning, code=alert.rule_id, source="gecmine"),
        )

    def touches(self, other: types.Range) -> bool:
        return self.diagnostic.range.start <= other.end and other.start <= self.diagnostic.range.end

    def actions(self, uri: str, version: int | None) -> Iterator[types.CodeAction]:
        """With a `version`, the editor refuses the fix once the text has changed."""
        alert = self.alert
        old, new = (" ".join(text.split()) for text in (alert.text, alert.replacement))
        if alert.fixable:
            change = types.TextEdit(self.diagnostic.range, alert.replacement)
            edit = types.WorkspaceEdit(changes={uri: [change]})
            if version is not None:
                document = types.OptionalVersionedTextDocumentIdentifier(uri=uri, version=version)
                edit = types.WorkspaceEdit(document_changes=[types.TextDocumentEdit(document, [change])])
            title = f"Write “{new}”" if old and new else f"Add “{new}”" if new else f"Remove “{old}”" if old else ""
            yield self._action(title or "Mend the spacing", edit=edit, is_preferred=True)
        # To ignore the `of` of `depends of` would silence every alert on that word, and no house rule heeds it.
        if old and alert.category in (Category.SPELLING, Category.CASING) and HOUSE_RULE not in alert.message:
            yield self._addition(f"Add “{old}” to ignore_words", uri, "ignore_words", old)
        yield self._addition(f"Add the rule {alert.rule_id} to disable_rules", uri, "disable_rules", alert.rule_id)

    def _addition(self, title: str, *arguments: str) -> types.CodeAction:
        return self._action(title, command=types.Command(title, ADD_TO_SETTINGS, arguments=arguments))

    def _action(self, title: str, **effect: Any) -> types.CodeAction:
        return types.CodeAction(title, types.CodeActionKind.QuickFix, [self.diagnostic], **effect)
