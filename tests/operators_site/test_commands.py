import socket
import sqlite3
from contextlib import closing
from io import StringIO
from pathlib import Path

import pytest
from django.contrib.auth.models import User
from django.core.exceptions import ImproperlyConfigured
from django.core.management import CommandError, call_command
from django.db.migrations.recorder import MigrationRecorder

from operators_site import environment
from operators_site.accounts.models import Operator
from tests.sample_day import trips_file
from tests.services import dutyline, free_port


def create_operator(*arguments):
    return call_command("create_operator", *arguments, stdout=(out := StringIO())) or out.getvalue()


def test_create_operator_prints_a_password_that_works(db):
    password = create_operator("MPK Kraków", "--admin", "admin").split("Password: ")[1].strip()
    user = User.objects.get()
    assert user.check_password(password)
    assert list(user.memberships.values_list("operator__slug", "role")) == [("mpk-krakow", "admin")]
    assert "keeps their password" in create_operator("Second", "--admin", "admin")


@pytest.mark.parametrize(("name", "admin", "cause"), [("City", "new", "exists"), ("New", "a b", "username")])
def test_create_operator_refuses_and_saves_nothing(operator, name, admin, cause):
    with pytest.raises(CommandError, match=cause):
        create_operator(name, "--admin", admin)
    assert Operator.objects.count() == 1 and not User.objects.exists()


def test_serve_names_a_port_that_is_taken():
    port = free_port()
    with socket.create_server(("127.0.0.1", port)), pytest.raises(CommandError, match=f"port {port}"):
        call_command("serve", port=port)


def test_a_worker_refuses_a_database_of_another_version(db):
    applied = MigrationRecorder.Migration.objects
    applied.create(app="jobs", name="9999_future")
    with pytest.raises(CommandError, match="newer version"):
        call_command("worker")
    applied.filter(app="jobs").delete()
    with pytest.raises(CommandError, match="dutyline migrate"):
        call_command("worker")


def test_a_backup_holds_the_data_and_replaces_no_file(tmp_path):
    place = {"DUTYLINE_DATA_DIR": str(tmp_path / "data"), "DATABASE_URL": ""}
    copy = tmp_path / "copy.sqlite3"
    assert dutyline("create_operator", "City", "--admin", "admin", **place).returncode == 0
    assert dutyline("backup", copy, **place).returncode == 0
    assert "exists" in dutyline("backup", copy, **place).stderr
    with closing(sqlite3.connect(copy)) as database:
        assert database.execute("SELECT name FROM accounts_operator").fetchall() == [("City",)]


def test_production_mode_passes_the_deployment_checks():
    checked = dutyline("check", "--deploy", "--fail-level=WARNING", DUTYLINE_URL="https://duties.example.org")
    assert checked.returncode == 0, checked.stderr


def test_the_secret_key_is_generated_once_and_kept_private(tmp_path, monkeypatch):
    monkeypatch.delenv("DUTYLINE_SECRET_KEY")
    key = environment.secret_key(tmp_path / "data")
    assert key == environment.secret_key(tmp_path / "data") != environment.secret_key(tmp_path / "other")
    [file] = (tmp_path / "data").iterdir()
    assert len(key) >= 50 and file.stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("name", "value", "read"),
    [
        ("DUTYLINE_URL", "duties.example.org", environment.public_url),
        ("DUTYLINE_URL", "https://example.org/duties", environment.public_url),
        ("DUTYLINE_SMTP_URL", "mail.example.org", environment.mail_server),
        ("DUTYLINE_SMTP_URL", "smtp://mail.example.org:port", environment.mail_server),
        ("DUTYLINE_JOB_MEMORY_MB", "8GB", lambda: environment.whole_number("DUTYLINE_JOB_MEMORY_MB", 1)),
        ("DATABASE_URL", "mysql://db.example.org/dutyline", lambda: environment.database(Path())),
        ("DATABASE_URL", "db.example.org", lambda: environment.database(Path())),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value, read):
    monkeypatch.setenv(name, value)
    with pytest.raises(ImproperlyConfigured, match=name):
        read()


def test_only_commands_that_keep_data_need_a_data_folder(tmp_path):
    (tmp_path / "day.csv").write_bytes(trips_file())
    nowhere = {
        "DUTYLINE_DATA_DIR": str(tmp_path / "day.csv/data"),
        "DUTYLINE_SECRET_KEY": "",
        "DATABASE_URL": "",
    }
    assert dutyline("read_timetable", tmp_path / "day.csv", **nowhere).stdout.count("\n") == 25
    assert "cannot be opened" in dutyline("create_operator", "City", "--admin", "admin", **nowhere).stderr
