"""`gecmine lsp`: the alerts of `check` in an editor, as one types."""
