"""The API's door: tokens and roles."""

from contextlib import suppress
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.db import OperationalError
from django.http import HttpRequest
from django.utils import timezone
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from operators_site import limits
from operators_site.accounts.access import NO_OPERATOR, act_as, memberships_of, require_role
from operators_site.accounts.models import ApiToken, Role, digest_of


def secret_in(request: HttpRequest) -> str | None:
    scheme, _, secret = request.headers.get("Authorization", "").partition(" ")
    return secret.strip() if scheme.lower() in ("bearer", "token") else None


class TokenAuthentication(BaseAuthentication):
    def authenticate(self, request: Request) -> tuple[User, ApiToken] | None:
        if (secret := secret_in(request)) is None:
            return None
        live = ApiToken.objects.filter(revoked_at=None, membership__user__is_active=True)
        tokens = live.select_related("membership__user", "membership__operator")
        token = tokens.filter(digest=digest_of(secret)).first()
        if token is None:
            # Good tokens from the same address go on working: an office shares one.
            address = request.META.get("REMOTE_ADDR")
            limits.count(
                f"failed:{address}", settings.FAILED_TOKENS_PER_MINUTE, "unknown tokens from one address"
            )
            raise AuthenticationFailed("This token is unknown or has been revoked.")
        now = timezone.now()
        if token.last_used_at is None or now - token.last_used_at > timedelta(minutes=1):
            with suppress(OperationalError):  # a full disk must not stop a read
                ApiToken.objects.filter(pk=token.pk).update(last_used_at=now)
        return token.membership.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "token"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class HasRole(BasePermission):
    """Sets `request.operator` and `request.role`. The view names its `read_role` and `write_role`."""

    def has_permission(self, request: Request, view: Any) -> bool:
        if not request.user.is_authenticated:
            return False
        token = request.auth if isinstance(request.auth, ApiToken) else None
        memberships = [token.membership] if token else memberships_of(request._request)
        if not memberships:
            raise PermissionDenied(NO_OPERATOR)
        member = act_as(request._request, memberships[0], token)
        require_role(member, getattr(view, "read_role", Role.VIEWER))
        if request.method not in SAFE_METHODS:
            if token and token.read_only:
                raise PermissionDenied("This token is read-only.")
            require_role(member, getattr(view, "write_role", Role.PLANNER))
        return True
