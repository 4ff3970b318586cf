"""Which member is which driver."""

from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from operators_site.accounts.models import Invitation, Membership, Role
from operators_site.storage.erasing import leave_no_trace
from scheduling.drivers.models import Driver
from scheduling.portal import work
from scheduling.portal.models import DriverLogin


@transaction.atomic
def link(membership: Membership, driver: Driver) -> DriverLogin:
    """In place of any link that either had, whose calendar address ends with it."""
    DriverLogin.objects.filter(Q(membership=membership) | Q(driver=driver)).delete()
    login = DriverLogin.objects.create(operator=driver.operator, membership=membership, driver=driver)
    work.note_seen(login, work.days_ahead(driver))  # so that a change is one before their first visit too
    return login


def link_invited(sender: Any, invitation: Invitation, membership: Membership, **_: Any) -> None:
    drivers = Driver.objects.for_operator(membership.operator)
    if invitation.driver_id and (driver := drivers.filter(pk=invitation.driver_id).first()):
        link(membership, driver)


def end_access(sender: Any, instance: Driver, **_: Any) -> None:
    """An erased driver is no longer invited, nor a member unless they have another role.

    Their account holds their name and address, so it goes too if it opens nothing else.
    """
    Invitation.objects.filter(driver_id=instance.pk).delete()
    leave_no_trace(Invitation)
    for membership in Membership.objects.filter(driver_login__driver=instance, role=Role.DRIVER):
        user = membership.user
        membership.delete()
        if not (user.memberships.exists() or user.is_staff or user.is_superuser):
            user.delete()
            leave_no_trace(User)
