"""The site: settings, URLs, accounts, background jobs and the `dutyline` command."""
