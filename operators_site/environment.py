"""Reading the environment for settings.py. docs/deployment.md lists the variables."""

import os
import secrets
import tempfile
from collections.abc import Container
from contextlib import suppress
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, unquote, urlsplit

import dj_database_url
from django.core.exceptions import ImproperlyConfigured


def whole_number(name: str, default: int) -> int:
    text = os.environ.get(name) or str(default)
    if not text.isdecimal() or int(text) < 1:
        raise ImproperlyConfigured(f"{name} must be a whole number above zero, not {text!r}.")
    return int(text)


def address(name: str, schemes: Container[str], example: str) -> SplitResult | None:
    text = os.environ.get(name)
    if not text:
        return None
    with suppress(ValueError):
        url = urlsplit(text)
        if url.scheme in schemes and url.hostname and url.port != 0 and not url.path.strip("/"):
            return url
    raise ImproperlyConfigured(f"{name} must look like {example}, with no path.")


def public_url() -> SplitResult | None:
    return address("DUTYLINE_URL", ("http", "https"), "https://duties.example.org")


def secret_key(data_dir: Path) -> str:
    """The key from the environment, or else the one generated once in the data folder."""
    if key := os.environ.get("DUTYLINE_SECRET_KEY"):
        return key
    path = data_dir / "secret_key"
    if not os.path.exists(path):
        key = secrets.token_urlsafe(48)
        try:
            data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
            # Linking a finished file makes processes that start together agree on one key.
            with tempfile.NamedTemporaryFile("w", dir=data_dir) as draft, suppress(FileExistsError):
                draft.write(key)
                draft.flush()
                os.link(draft.name, path)
        except OSError:
            return key  # `solve` needs no data folder; `serve` and `worker` refuse a key that is not kept
    try:
        return path.read_text().strip()
    except OSError as error:
        raise ImproperlyConfigured(f"The secret key in {path} cannot be read: {error.strerror}.") from None


def database(data_dir: Path) -> dict[str, Any]:
    config: dict[str, Any] = {"ENGINE": "django.db.backends.sqlite3", "NAME": data_dir / "dutyline.sqlite3"}
    if url := os.environ.get("DATABASE_URL"):
        config = {"ENGINE": "unreadable"}
        with suppress(ValueError):
            config = dict(dj_database_url.parse(url, conn_max_age=60, conn_health_checks=True))
    if config["ENGINE"].endswith("sqlite3"):
        # Without IMMEDIATE, a transaction that reads and then writes fails at once when another is writing.
        config["OPTIONS"] = {
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL; "
            "PRAGMA secure_delete=ON; "  # what is deleted is overwritten
            "PRAGMA journal_size_limit=4194304;",  # or the log would stay as large as the largest import
        }
    elif config["ENGINE"].endswith("postgresql"):
        config["OPTIONS"] = {"connect_timeout": 5, **config.get("OPTIONS", {})}
    else:
        raise ImproperlyConfigured(
            "DATABASE_URL must look like postgres://user:password@host/database or sqlite:////path/file, "
            "with special characters percent-encoded."
        )
    return config


def mail_server() -> dict[str, Any]:
    """Django's EMAIL_* settings. Without a server, no mail is sent."""
    ports = {"smtp": 25, "smtp+starttls": 587, "smtps": 465}
    url = address("DUTYLINE_SMTP_URL", ports, "smtp+starttls://user:password@host:587")
    if url is None:
        return {"EMAIL_BACKEND": "django.core.mail.backends.dummy.EmailBackend"}
    return {
        "EMAIL_HOST": url.hostname,
        "EMAIL_PORT": url.port or ports[url.scheme],
        "EMAIL_HOST_USER": unquote(url.username or ""),
        "EMAIL_HOST_PASSWORD": unquote(url.password or ""),
        "EMAIL_USE_TLS": url.scheme == "smtp+starttls",
        "EMAIL_USE_SSL": url.scheme == "smtps",
        "EMAIL_TIMEOUT": 10,
    }
