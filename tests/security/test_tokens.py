import pytest
from django.urls import reverse

from operators_site.accounts.models import ApiToken, Role


def ask(client, secret):
    return client.get(reverse("api:root"), headers={"Authorization": f"Bearer {secret}"})


def test_a_token_is_shown_once_and_stored_only_as_a_hash(planner_client, client):
    secret = planner_client.post(reverse("accounts:tokens"), {"name": "Rostering"}).context["secret"]
    assert secret[3:] not in str(ApiToken.objects.values().get())
    assert secret not in planner_client.get(reverse("accounts:tokens")).text
    assert ask(client, secret).json()["operator"] == "city"
    assert ApiToken.objects.get().last_used_at
    assert ask(client, ApiToken.objects.get().digest).status_code == 401


@pytest.mark.parametrize("ending", ["revoked", "member removed", "user disabled"])
def test_a_token_ends(token_for, planner, admin_client, client, ending):
    secret = token_for(planner)
    if ending == "revoked":
        admin_client.post(reverse("accounts:revoke_token", args=[ApiToken.objects.get().pk]))
    elif ending == "member removed":
        admin_client.post(reverse("accounts:remove_member", args=[planner.memberships.get().pk]))
    else:
        planner.is_active = False
        planner.save()
    assert ask(client, secret).status_code == 401


def test_a_token_has_its_members_current_role(token_for, planner, client):
    secret = token_for(planner)
    planner.memberships.update(role=Role.VIEWER)
    assert ask(client, secret).json()["role"] == "viewer"


def test_a_viewers_token_is_read_only(viewer_client):
    viewer_client.post(reverse("accounts:tokens"), {"name": "Rostering"})
    assert ApiToken.objects.get().read_only


def test_a_planner_neither_sees_nor_revokes_a_colleagues_token(token_for, admin, planner_client):
    token_for(admin)
    assert not planner_client.get(reverse("accounts:tokens")).context["tokens"]
    url = reverse("accounts:revoke_token", args=[ApiToken.objects.get().pk])
    assert planner_client.post(url).status_code == 404
