"""`gecmine check`: its settings, its files, the run over them, and its reports."""
