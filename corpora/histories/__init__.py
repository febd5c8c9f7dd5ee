"""Copy-edits from the versions of documents: git repositories and wiki exports."""
