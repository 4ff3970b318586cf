"""The site: settings, URLs, accounts, background jobs and the `dutyline` command."""

__version__ = "0.3.0"
