import secrets
from argparse import ArgumentParser
from typing import Any

from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.db import transaction
from django.utils.text import slugify

from operators_site.accounts.models import Membership, Operator, Role
from operators_site.startup import open_database


class Command(BaseCommand):
    help = "Create an operator and its first admin. A new user gets a generated password, printed once."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help='the operator\'s name, such as "City Transport"')
        parser.add_argument("--admin", required=True, help="a new or an existing username")
        parser.add_argument("--email", default="", help="a new admin's address, for resetting the password")
        parser.add_argument("--slug", help="a short id in ASCII; default: made from the name")

    def handle(self, *args: Any, name: str, admin: str, email: str, slug: str | None, **options: Any) -> None:
        open_database(migrate=True)
        operator = Operator(name=name, slug=slug or slugify(name)[:50])
        user = User.objects.filter(username=admin).first()
        password = None
        try:
            operator.full_clean()
            if user is None:
                user, password = User(username=admin, email=email), secrets.token_urlsafe(12)
                user.set_password(password)
                user.full_clean()
        except ValidationError as error:
            problems = (f"{field}: {' '.join(causes)}" for field, causes in error.message_dict.items())
            raise CommandError(" ".join(problems)) from None
        with transaction.atomic():
            operator.save()
            user.save()
            Membership.objects.create(operator=operator, user=user, role=Role.ADMIN)
        self.stdout.write(f"Created {operator.name}.\nUsername: {user.username}")
        self.stdout.write(
            f"Password: {password}" if password else "This user exists, and keeps their password."
        )
