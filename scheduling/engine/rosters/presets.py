"""Roster rules to copy and edit, under the names of the duty rules that they go with."""

from .rules import Contract, DailyRest, Overtime, RosterRules, Runs, Sundays, Totals, WeeklyRest

_EXAMPLES = " The contracts, the pay, the overtime and the kinds of duty are examples."
_CAUTION = (
    " This preset is a starting point, not legal advice. Check it against the law in force and your "
    "collective agreement."
)
_EU_READING = (
    "It is stricter than the regulation in that a reduced weekly rest is repaid with the very next one, and "
    "only a full weekly rest restarts the count of reduced daily rests. It does not cover split daily "
    "rests, the two days a week with 10 h of driving, night work, or work for other employers."
)
_FOUR_MONTHS = 17  # weeks
_EU_DAILY = DailyRest(length=11, reduced=9, reductions=3, within_day=True)
_EU_WEEKLY = WeeklyRest(length=45, reduced=24)
_EU_TOTALS = Totals(
    week_work=60,
    average_work=48,
    average_weeks=_FOUR_MONTHS,
    week_driving=56,
    fortnight_driving=90,
    calendar_weeks=True,
)

_PRESETS = (
    RosterRules(
        name="standard",
        source=(
            "11 h of daily rest, 35 h of weekly rest after at most six days, at most 5 duties and 48 h in a "
            "week, 40 h guaranteed and time and a half beyond. Cover may add a sixth day, up to 60 h in the "
            "week and 48 h on average over 17 weeks."
        ),
        not_covered="It is no country's law. It does not limit driving time or Sundays." + _CAUTION,
        overtime=Overtime(),
        totals=Totals(week_work=60, average_work=48, average_weeks=_FOUR_MONTHS),
    ),
    RosterRules(
        name="poland",
        source=(
            "Ustawa o czasie pracy kierowców, for lines up to 50 km: 11 h of rest in each 24 h and 35 h of "
            "weekly rest within six days (art. 14, 31c), 60 h of driving in a week and 90 h in two (art. "
            "31a), 40 h of work, and with overtime 48 h on average over four months (art. 11, 12). Kodeks "
            "pracy, from secondary sources: one Sunday in four is off, from 06:00 until 06:00 on Monday "
            "unless the employer has set other hours." + _EXAMPLES
        ),
        not_covered=(
            "Overtime is counted by the week, not over a settlement period. The 60 h of work in a week are "
            "kept, although art. 22 lifts them on these lines. It does not cover the yearly limit on "
            "overtime, the 24 h rest at a change of shift, public holidays, or work for other employers. On "
            "the night when the clocks change, Sunday's hours are compared with a duty's times as written."
            + _CAUTION
        ),
        daily_rest=DailyRest(within_day=True),
        overtime=Overtime(premium=1),
        totals=_EU_TOTALS.model_copy(update={"week_driving": 60.0}),
        sundays=Sundays(max_in_a_row=3, begins=6),
    ),
    RosterRules(
        name="eu-561",
        source=(
            "Regulation 561/2006: 11 h of daily rest within 24 h of the sign-on, or 9 h three times; 45 h of "
            "weekly rest within six days, and every other may be 24 h if repaid (art. 8); 56 h of driving in "
            "a week and 90 h in two (art. 6). Directive 2002/15, from secondary sources: 60 h of work in a "
            "week, and 48 h on average over four months." + _EXAMPLES
        ),
        not_covered=_EU_READING + _CAUTION,
        daily_rest=_EU_DAILY,
        weekly_rest=_EU_WEEKLY,
        contracts=(Contract(max_work=60),),
        overtime=Overtime(),
        totals=_EU_TOTALS,
    ),
    RosterRules(
        name="gb-domestic",
        source=(
            "The GB domestic rules for passenger vehicles, from secondary sources: 10 h between working "
            "days, or 8.5 h three times a week, and 24 h off in every two weeks. The 48 h average is that of "
            "the Working Time Regulations, over 17 weeks." + _EXAMPLES
        ),
        not_covered=(
            "The 24 h are due after 13 days, which is stricter than once in each fixed fortnight. It does "
            "not cover opting out of the average, or work under the EU rules." + _CAUTION
        ),
        daily_rest=DailyRest(length=10, reduced=8.5, reductions=3, counted="in_week"),
        weekly_rest=WeeklyRest(length=24, due_after=13 * 24),
        contracts=(Contract(max_work=60),),
        overtime=Overtime(),
        totals=Totals(average_work=48, average_weeks=_FOUR_MONTHS),
    ),
    RosterRules(
        name="germany",
        source=(
            "FPersV section 1, for lines up to 50 km: the rests and driving times of Regulation 561/2006. "
            "ArbZG: 8 h a working day on average, which is 48 h a week, over 24 weeks (section 3), and 15 "
            "Sundays a year off from 00:00 to 24:00 (sections 9 and 11)." + _EXAMPLES
        ),
        not_covered=(
            "Daily rest is reduced no further than the 10 h of ArbZG section 5, and making it up is not "
            "checked. Weekly rests are not spread over two weeks, as FPersV 1(4) would allow. "
            + _EU_READING
            + _CAUTION
        ),
        daily_rest=DailyRest(length=11, reduced=10, reductions=3, within_day=True),
        weekly_rest=_EU_WEEKLY,
        overtime=Overtime(),
        totals=_EU_TOTALS.model_copy(update={"average_weeks": 24}),
        sundays=Sundays(min_share_off=0.288, share_weeks=52, begins=0),
    ),
    RosterRules(
        name="austria",
        source=(
            "For regional lines up to 50 km: 11 h of daily rest, without the reductions that a collective "
            "agreement may allow under Arbeitszeitgesetz section 15a. The weekly rest and the totals are "
            "those of Regulation 561/2006 and Directive 2002/15, with an average over four months, as a "
            "cautious stand-in." + _EXAMPLES
        ),
        not_covered=(
            "The Arbeitsruhegesetz and the bus collective agreement were not read. It does not cover split "
            "daily rests, Sundays or public holidays, and does not ask that the daily rest lie within 24 h "
            "of the sign-on." + _CAUTION
        ),
        weekly_rest=WeeklyRest(length=45),
        overtime=Overtime(),
        totals=_EU_TOTALS,
    ),
    RosterRules(
        name="north-america",
        source=(
            "An example put together from terms common in transit labour contracts, and no agency's own: "
            "weeks of 5 x 8 h or 4 x 10 h with 40 h guaranteed, days off together, and 9 h of rest. The "
            "part-time week, the shares, the sixth day and the 60 h limit are made up."
        ),
        not_covered=(
            "Daily guarantees and daily overtime, the extra board's own terms, and federal, state or "
            "provincial rules on hours." + _CAUTION
        ),
        daily_rest=DailyRest(length=9),
        weekly_rest=None,
        contracts=(
            Contract(max_work=60),
            Contract(name="four-day", max_duties=4, max_work=48, max_share=0.2),
            Contract(name="part-time", max_work=30, guarantee=20, max_share=0.1),
        ),
        overtime=Overtime(),
        totals=Totals(week_work=60),
        runs=Runs(min_off=2, max_work=6),
    ),
)

ROSTER_PRESETS: dict[str, RosterRules] = {rules.name: rules for rules in _PRESETS}
