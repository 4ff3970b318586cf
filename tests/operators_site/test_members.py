from datetime import timedelta

import pytest
from django.contrib.auth.models import User
from django.urls import reverse
from django.utils import timezone

from operators_site.accounts.models import Invitation, Membership, Role
from tests.conftest import PASSWORD

SIGN_UP = {"username": "colleague", "password1": PASSWORD, "password2": PASSWORD}


def invite(client, role="viewer"):
    return client.post(reverse("accounts:members"), {"email": "colleague@example.org", "role": role})


@pytest.fixture
def link(admin_client):
    return invite(admin_client).context["link"]


def test_an_invitation_makes_one_member_with_its_role(link, client, outsider_client, operator):
    assert link.split("/")[-2] not in str(Invitation.objects.values().get())
    assert client.post(link, SIGN_UP | {"role": "admin"}).status_code == 302
    member = Membership.objects.get(user__username="colleague")
    assert (member.operator, member.role, member.user.email) == (operator, "viewer", "colleague@example.org")
    assert outsider_client.post(link).status_code == 404


def test_a_refused_password_does_not_use_up_the_invitation(link, client):
    response = client.post(link, SIGN_UP | {"password1": "short", "password2": "short"})
    assert "too short" in response.text
    assert client.post(link, SIGN_UP).status_code == 302


def test_a_member_who_opens_the_link_neither_uses_it_nor_changes_role(link, planner_client, planner):
    assert "already a member" in planner_client.post(link).text
    assert planner.memberships.get().role == Role.PLANNER and Invitation.objects.exists()


@pytest.mark.parametrize("ending", ["expired", "withdrawn", "replaced"])
def test_an_ended_invitation_admits_nobody(link, client, admin_client, ending):
    if ending == "expired":
        Invitation.objects.update(created_at=timezone.now() - timedelta(days=8))
    elif ending == "withdrawn":
        admin_client.post(reverse("accounts:withdraw_invitation", args=[Invitation.objects.get().pk]))
    else:
        invite(admin_client)
    assert client.post(link, SIGN_UP).status_code == 404
    assert not User.objects.filter(username="colleague").exists()


def test_an_invitation_is_mailed_where_mail_is_set_up(admin_client, settings, mailoutbox):
    settings.MAIL_IS_SENT, settings.PUBLIC_URL = True, "https://duties.example.org"
    link = invite(admin_client).context["link"]
    assert link.startswith("https://duties.example.org/") and link in mailoutbox[0].body


def test_a_user_of_two_operators_has_the_role_of_the_current_one(link, outsider_client):
    outsider_client.post(link)
    assert invite(outsider_client).status_code == 403
    outsider_client.post(reverse("accounts:switch"), {"operator": "other"})
    assert invite(outsider_client).context["invited"].operator.slug == "other"


def test_nobody_switches_to_a_foreign_operator(operator, outsider_client):
    assert outsider_client.post(reverse("accounts:switch"), {"operator": "city"}).status_code == 404


def test_only_admins_manage_members(planner_client, planner):
    member = planner.memberships.get()
    assert invite(planner_client).status_code == 403
    for action in ("change_role", "remove_member"):
        url = reverse(f"accounts:{action}", args=[member.pk])
        assert planner_client.post(url, {"role": "admin"}).status_code == 403


def test_the_last_admin_stays_until_there_is_another(admin_client, admin, planner):
    own, other = admin.memberships.get(), planner.memberships.get()
    admin_client.post(reverse("accounts:change_role", args=[own.pk]), {"role": "viewer"})
    admin_client.post(reverse("accounts:remove_member", args=[own.pk]))
    assert admin.memberships.get().role == Role.ADMIN
    admin_client.post(reverse("accounts:change_role", args=[other.pk]), {"role": "admin"})
    admin_client.post(reverse("accounts:remove_member", args=[own.pk]))
    response = admin_client.get(reverse("accounts:members"))
    assert response.status_code == 403 and "belongs to no operator" in response.text


@pytest.mark.parametrize(("name", "is_taken"), [("City Buses", True), ("", False)])
def test_an_admin_renames_only_their_own_operator(admin_client, operator, other_operator, name, is_taken):
    before, other = operator.name, other_operator.name
    admin_client.post(reverse("accounts:rename_operator"), {"name": name})
    operator.refresh_from_db()
    other_operator.refresh_from_db()
    assert (operator.name, other_operator.name) == (name if is_taken else before, other)
