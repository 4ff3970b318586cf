"""Launching a scenario, and the small forms of its pages."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib.auth.models import User
from pydantic import ValidationError

from operators_site.accounts.forms import ScopedForm
from operators_site.accounts.models import Operator
from scheduling.engine import Rules, Settings, ShiftSettings
from scheduling.engine.rules.agreement import Prices, Signing
from scheduling.models import Origin, Scenario
from scheduling.plans.forms import LONGEST_COMMENT as LONGEST_COMMENT
from scheduling.plans.forms import RenameForm as RenameForm
from scheduling.plans.forms import ReviewForm as ReviewForm
from scheduling.rulesets.forms import RulesOnOffer
from scheduling.rulesets.models import RuleSet
from scheduling.scenarios import baselines, launching
from scheduling.scenarios.punctuality.choice import ASSUMED, RunningChoice, choices_for
from scheduling.specs.fields import causes, settings_of
from scheduling.specs.forms import SpecForm
from scheduling.specs.inputs import ListField
from timetables.models import Charger, Depot, Timetable, VehicleType
from timetables.plausibility import far_depots

AS_BEFORE = RulesOnOffer.AS_BEFORE
LATEST = "latest"
FLEET_MODELS: dict[str, Any] = {"depots": Depot, "vehicle_types": VehicleType, "chargers": Charger}
CHOICES = {setting.name: setting.choices for setting in settings_of(Settings) if setting.kind == "choice"}


class InputsForm(ScopedForm):
    """The timetable, rules and fleet of a new scenario, whoever makes its duties."""

    timetable = forms.ModelChoiceField(Timetable.objects.all(), empty_label=None)
    name = forms.CharField(max_length=200, required=False, help_text="Empty: named after its settings.")
    rules = forms.ChoiceField(label="Labour rules")

    def __init__(self, *args: Any, operator: Operator, parent: Scenario | None = None, **kwargs: Any) -> None:
        super().__init__(*args, operator=operator, **kwargs)
        self.parent = parent
        self._offer = RulesOnOffer(RuleSet, operator, parent)
        self.rules_by_key = self._offer.by_key
        last = Scenario.objects.for_operator(operator).defer(*Scenario.BULKY).first()
        self.fields["rules"] = self._offer.field("Labour rules", last)
        groups = choices_for(operator, parent)
        self._running = {key: choice for group in groups.values() for key, (_, choice) in group.items()}
        self.fields["running"] = forms.ChoiceField(
            label="Running times",
            choices=[
                (name, [(key, title) for key, (title, _) in group.items()]) for name, group in groups.items()
            ],
            required=False,
            help_text="Lateness is forecast from these. Assumed ones follow a typical profile.",
        )
        for part, model in FLEET_MODELS.items():
            if names := list(model.objects.for_operator(operator).values_list("name", flat=True)):
                self.fields[part] = forms.MultipleChoiceField(
                    label=Scenario.FLEET_PARTS[part],
                    choices=[(name, name) for name in names],
                    initial=list(parent.fleet[part]) if parent else names,
                    required=False,
                    widget=forms.CheckboxSelectMultiple,
                )
        self.far_depots = far_depots(self.initial["timetable"]) if "timetable" in self.initial else {}
        if self.far_depots:
            depots = self.fields["depots"]
            depots.initial = [name for name in depots.initial if name not in self.far_depots]

    def fleet_fields(self) -> list[forms.BoundField]:
        return [self[part] for part in FLEET_MODELS if part in self.fields]

    @property
    def fleet(self) -> launching.Fleet:
        return {field.name: self.cleaned_data[field.name] for field in self.fleet_fields()}

    @property
    def chosen_rules(self) -> Rules:
        return self.rules_by_key[self.cleaned_data["rules"]]

    @property
    def chosen_running(self) -> RunningChoice:
        return self._running.get(self.cleaned_data["running"] or "parent", ASSUMED)

    @property
    def rule_set(self) -> RuleSet | None:
        return self._offer.rule_set(self.cleaned_data["rules"])


class LaunchForm(InputsForm):
    """Prices and the cap on drivers override the rules' own where they are filled in."""

    MAIN_PRICES = ("duty", "minute", "change")
    MAIN_CHOICES = ("blocks", "method", "punctuality", "aim")
    signing: Signing | None = None  # in place of the rules' own

    blocks = forms.ChoiceField(
        label="Vehicle blocks",
        choices=CHOICES["blocks"],
        widget=forms.RadioSelect,
        help_text="Keeping them changes only the drivers' work. Trips that have no block get one either way.",
    )
    method = forms.ChoiceField(label="Duties", choices=CHOICES["method"], widget=forms.RadioSelect)
    punctuality = forms.ChoiceField(
        label="Cost or punctuality",
        choices={
            "cheapest": "Cheapest: no margins",
            "balanced": "Balanced: margins where lateness is likely",
            "punctual": "Punctual: wider margins, at a higher cost",
        },
        widget=forms.RadioSelect,
        required=False,
    )
    aim = forms.ChoiceField(
        choices={"score": "The lowest score, at the prices below", "money": "Least money, at your prices"},
        widget=forms.RadioSelect,
        required=False,
    )
    sign_at = forms.ChoiceField(
        label="Drivers sign on and off",
        choices={"": "As in the labour rules"} | settings_of(Signing)[0].choices,
        required=False,
        help_text="Travel between the nearest such place and the vehicle is work.",
    )
    sign_places = ListField(
        nested=False,
        label="The named places",
        required=False,
        help_text="Terminals or depots, by id or name, between semicolons. Empty: those of the rules.",
    )
    max_drivers = forms.IntegerField(label="Drivers available", required=False, min_value=1, max_value=10**6)

    def __init__(self, data: Any, *, settings: Settings, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self._start = settings
        punctuality = settings.punctuality if self.parent else "balanced"
        self.initial.update(blocks=settings.blocks, method=settings.method, punctuality=punctuality)
        self.initial.update(aim=settings.aim)
        if settings.lateness_price is not None:
            self.fields["punctuality"].help_text = (
                f"The original prices a minute of lateness at {settings.lateness_price:g}. "
                "That stands until you change this choice, or that price among the expert settings."
            )
        for key, price in Prices.model_fields.items():
            self.fields[f"price_{key}"] = forms.FloatField(
                label=price.title,
                help_text=price.description or "",
                required=False,
                min_value=0,
                max_value=launching.HIGHEST_PRICE,
            )
        self._offer_baselines(kwargs["operator"])
        self.limit = SpecForm(Settings, data, initial=settings, prefix="settings", only=["time_limit"])
        self.shifting = SpecForm(Settings, data, initial=settings, prefix="settings", only=["shift"])
        self.shifts_trips = settings.shift.minutes > 0
        elsewhere = [*self.MAIN_CHOICES, "time_limit", "shift"]
        self.expert = SpecForm(Settings, data, initial=settings, prefix="settings", exclude=elsewhere)

    def _offer_baselines(self, operator: Operator) -> None:
        """Where the timetable has imported duties, the search starts from them, and under their rule set."""
        known = baselines.imported(Scenario.objects.for_operator(operator))
        timetable = self.initial.get("timetable")
        self._baselines = {str(row.pk): row for row in known.filter(timetable=timetable)}
        if not known.exists():
            return
        choices = {LATEST: "The latest imported duties, if any"}
        choices |= {key: row.name for key, row in self._baselines.items()} | {"": "Nothing"}
        self.fields["baseline"] = forms.ChoiceField(
            label="Start from",
            choices=choices,
            initial=LATEST,
            required=False,
            help_text="If those duties keep the rules, the result does too, and is no dearer.",
        )
        if self.parent and self.parent.origin == Origin.IMPORTED:
            self.initial["baseline"] = str(self.parent.pk)
        elif self.parent:
            self.initial["baseline"] = str(self.parent.baseline_id or "")
        elif timetable and (latest := baselines.latest(timetable)) and latest.rule_set_id:
            self.initial.setdefault("rules", str(latest.rule_set_id))

    @property
    def chosen_baseline(self) -> Scenario | None:
        key = self.cleaned_data.get("baseline", "")
        return baselines.latest(self.cleaned_data["timetable"]) if key == LATEST else self._baselines.get(key)

    def main_prices(self) -> list[forms.BoundField]:
        return [*(self[f"price_{key}"] for key in self.MAIN_PRICES), self["max_drivers"]]

    def other_prices(self) -> list[forms.BoundField]:
        return [self[f"price_{key}"] for key in Prices.model_fields if key not in self.MAIN_PRICES]

    def placeholders(self) -> dict[str, dict[str, str]]:
        """What each empty field means under each choice of rules."""
        return {
            key: {f"price_{name}": f"{value:g}" for name, value in rules.prices}
            | {"max_drivers": str(rules.max_drivers or "No limit")}
            for key, rules in self.rules_by_key.items()
        }

    def clean(self) -> dict[str, Any]:
        if not all([self.limit.is_valid(), self.shifting.is_valid(), self.expert.is_valid()]):
            raise forms.ValidationError("Nothing was launched. Please correct the marked settings.")
        if self.shifting.spec.shift.minutes and self.cleaned_data.get("blocks") == "keep":
            self.add_error("blocks", "Trips are shifted only when blocks are built.")
        given = [key for key in Prices.model_fields if self.cleaned_data.get(f"price_{key}") is not None]
        if given and self.cleaned_data.get("aim") == "money":
            self.add_error(f"price_{given[0]}", launching.DERIVED)
        self.signing, self.shift = self._signing(), self._shift()
        return self.cleaned_data

    def _shift(self) -> ShiftSettings:
        """Planners know a line by its name, which a feed's id for it need not be."""
        shift, timetable = self.shifting.spec.shift, self.cleaned_data.get("timetable")
        if not (timetable and shift.minutes and shift.fixed_lines):
            return shift
        lines = timetable.trips.order_by("line").values_list("line", "line_name").distinct()
        found = {
            given: [line for line, name in lines if given in (line, name)] for given in shift.fixed_lines
        }
        if unknown := [given for given, ids in found.items() if not ids]:
            self.add_error(None, f"The timetable has no line {unknown[0]}, to keep fixed.")
        return shift.model_copy(update={"fixed_lines": tuple(line for ids in found.values() for line in ids)})

    def _signing(self) -> Signing | None:
        at, places = self.cleaned_data.get("sign_at"), self.cleaned_data.get("sign_places")
        if "rules" not in self.cleaned_data or not (at or places):
            return None
        if places and at not in ("", "places"):
            self.add_error("sign_places", "Choose “At a named place”, or leave this empty.")
            return None
        try:
            return Signing(at=at or "places", places=places or self.chosen_rules.signing.places)
        except ValidationError as error:
            self.add_error("sign_places", causes(error)[0][1])
            return None

    @property
    def chosen_rules(self) -> Rules:
        rules = super().chosen_rules
        return rules.model_copy(update={"signing": self.signing}) if self.signing else rules

    def launch(self, user: User) -> Scenario:
        return self.prepare(user)()

    def prepare(self, user: User) -> Callable[[], Scenario]:
        data = self.cleaned_data
        prices = {key: value for key in Prices.model_fields if (value := data[f"price_{key}"]) is not None}
        main = {name: data[name] for name in self.MAIN_CHOICES if data[name]}
        main |= {"time_limit": self.limit.spec.time_limit, "shift": self.shift}
        if (
            "punctuality" in self.changed_data
            and self.expert.spec.lateness_price == self._start.lateness_price
        ):
            main["lateness_price"] = None  # the original's own price would override the new choice
        return launching.prepare_scenario(
            data["timetable"],
            launching.with_prices(self.chosen_rules, prices, data["max_drivers"]),
            self.expert.spec.model_copy(update=main),
            user=user,
            name=data["name"],
            fleet=self.fleet,
            running=self.chosen_running,
            rule_set=self.rule_set,
            parent=self.parent,
            baseline=self.chosen_baseline,
        )
