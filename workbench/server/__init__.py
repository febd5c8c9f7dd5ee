"""The web page and LanguageTool's protocol."""
