"""Mail as DUTYLINE_SMTP_URL sets it up, through a real SMTP server on this machine."""

import re
import ssl
from contextlib import ExitStack
from email import message_from_bytes, policy

import pytest
import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from django.core.cache import cache
from django.test import Client
from django.urls import reverse

from operators_site import environment
from tests.services import free_port

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:aiosmtpd", "ignore::DeprecationWarning:aiosmtpd")

LOGIN = "duties%40example.org:p%40ss%2Fword@"


class Inbox(list):
    async def handle_DATA(self, server, session, envelope):
        self.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"


def authenticate(server, session, envelope, mechanism, given):
    return AuthResult(success=tuple(given) == (b"duties@example.org", b"p@ss/word"), handled=False)


@pytest.fixture
def smtp(settings, monkeypatch, tmp_path):
    """`smtp(scheme, login)` starts a server, points the product at it, and returns its inbox."""

    def start(scheme, login="", trusted=True):
        authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(tls)
        if trusted:
            authority.cert_pem.write_to_path(tmp_path / "authority.pem")
            monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
        options = {
            "smtp": {},
            "smtp+starttls": {"tls_context": tls, "require_starttls": True, "auth_required": True},
            "smtps": {"ssl_context": tls, "auth_require_tls": False, "auth_required": True},
        }[scheme]
        server = Controller(Inbox(), "127.0.0.1", free_port(), authenticator=authenticate, **options)
        server.start()
        running.callback(server.stop)
        monkeypatch.setenv("DUTYLINE_SMTP_URL", f"{scheme}://{login}127.0.0.1:{server.port}")
        sending = {"MAIL_IS_SENT": True, "EMAIL_BACKEND": "django.core.mail.backends.smtp.EmailBackend"}
        for name, value in (environment.mail_server() | sending).items():
            setattr(settings, name, value)
        return server.handler

    with ExitStack() as running:
        yield start


def invite(client):
    return client.post(reverse("accounts:members"), {"email": "new@example.org", "role": "planner"})


def path_in(mail):
    return re.search(r"http://testserver(\S+)", mail.get_content())[1]


@pytest.mark.parametrize(("scheme", "login"), [("smtp", ""), ("smtp+starttls", LOGIN), ("smtps", LOGIN)])
def test_an_invitation_and_a_reset_arrive_and_their_links_work(
    smtp, admin, admin_client, operator, scheme, login
):
    operator.name = "MPK Kraków"
    operator.save()
    inbox = smtp(scheme, login)
    cache.clear()
    invite(admin_client)
    Client().post(reverse("accounts:password_reset"), {"email": admin.email})
    invitation, reset = inbox
    assert (invitation["To"], reset["To"]) == ("new@example.org", admin.email)
    assert "MPK Kraków" in invitation.get_content() and "MPK Kraków" in Client().get(path_in(invitation)).text
    assert "new_password1" in Client().get(path_in(reset), follow=True).text


@pytest.mark.parametrize("options", [{"login": "duties:wrong@"}, {"login": LOGIN, "trusted": False}])
def test_a_wrong_password_or_an_unknown_certificate_leaves_the_admin_the_link(smtp, admin_client, options):
    inbox = smtp("smtp+starttls", **options)
    page = invite(admin_client)
    assert not inbox and page.context["mailed"] is False and page.context["link"] in page.text
