"""Rule sets to copy and edit. Each says which figures come from its source and which are examples."""

from .agreement import (
    BreakOwed,
    Breaks,
    Changes,
    ContinuousDriving,
    DutyType,
    Limits,
    LongRoutes,
    NightWork,
    PauseRatio,
    Pay,
    Prices,
    Quota,
    Rules,
    Splits,
    UnpaidBreaks,
)
from .spec import HOUR_MINUTES

_CAUTION = (
    " This preset is a starting point, not legal advice. Check it against the law in force and your "
    "collective agreement."
)
_EXAMPLES = (
    " Any figure not named here is an example: sign-on, vehicle changes, duty types, quotas and prices."
)
_LONG_ROUTES = (
    " A duty with a trip over 50 km also keeps Regulation 561/2006: 9 h of driving, a spread of 13 h, and "
    "45 min, or 15 min and then 30 min, after 4.5 h of driving."
)
_PIECES = (
    " Time with a vehicle is work: only a gap between two pieces can be a split, and a piece ends where the "
    "driver leaves the vehicle or takes it into the depot."
)
_NOT_ON_LONG_ROUTES = " On routes over 50 km, the working-time rules of Directive 2002/15 are not added."

_DUTY_TYPES = (
    DutyType(name="split", split="yes"),
    DutyType(name="short", max_spread=4 * HOUR_MINUTES),
    DutyType(name="early", latest_start=7 * HOUR_MINUTES),
    DutyType(name="day", latest_end=20 * HOUR_MINUTES),
    DutyType(name="late"),
)
# Where some of the spread is unpaid, an operator's cost follows paid time.
_PAID_TIME = Prices(minute=0, paid_minute=1, split=60)

_STANDARD = Rules(
    name="standard",
    source=(
        "The settings in sections 4 and 5.1 of the paper that Dutyline's method comes from, made exact: "
        "duties of up to 10 h, 30 min of breaks from 6 h and 45 min above 8 h, in parts of 15 min or more."
    ),
    not_covered=(
        "It is no country's law. It does not limit driving time, and a check of one day cannot see weekly "
        "limits or the rest between days." + _CAUTION
    ),
)

_POLAND = Rules(
    name="poland",
    source=(
        "Ustawa o czasie pracy kierowców (Dz.U. 2024 poz. 220), for regular routes up to 50 km. Art. 31a: "
        "10 h of driving. Art. 31b: 30 min of breaks for 6 to 8 h of driving and 45 min above, in parts of "
        "15 min or more, counted as work. Art. 6(3): 15 min from 6 h of work. Art. 16: one split of up to "
        "5 h, taken here as half paid. The 13 h spread leaves 11 h of daily rest (art. 31c). The 10 h of "
        "work lie between the 8 h of art. 11 and the 12 h of art. 15." + _LONG_ROUTES + _PIECES + _EXAMPLES
    ),
    not_covered=(
        "Driving of 60 h a week and 90 h a fortnight, average working time, yearly overtime, daily and "
        "weekly rest, and the monthly roster need more than one day. The 6 h split allowed on a day of up "
        "to 7 h of work is not used. Art. 13 and 21 are read as switched off by art. 22(2)."
        + _NOT_ON_LONG_ROUTES
        + _CAUTION
    ),
    limits=Limits(
        max_spread=13 * HOUR_MINUTES, max_driving=10 * HOUR_MINUTES, max_work=10 * HOUR_MINUTES, max_gap=None
    ),
    breaks=Breaks(
        owed=(
            BreakOwed(measure="work", threshold=6 * HOUR_MINUTES, inclusive=True, total=15),
            BreakOwed(measure="driving", threshold=6 * HOUR_MINUTES, inclusive=True, total=30),
            BreakOwed(measure="driving", threshold=8 * HOUR_MINUTES, total=45),
        )
    ),
    long_routes=LongRoutes(),
    changes=Changes(depot_ends_piece=True),
    splits=Splits(max_gap=5 * HOUR_MINUTES, paid_share=0.5, counts_as_break=False, between_pieces_only=True),
    prices=_PAID_TIME,
    duty_types=_DUTY_TYPES,
    quotas=(Quota(duty_type="split", max_share=0.25),),
)

_EU_561 = Rules(
    name="eu-561",
    source=(
        "Regulation (EC) 561/2006. Art. 6: 9 h of driving. Art. 7: 45 min after 4.5 h of driving, or "
        "15 min and then 30 min. The 13 h spread leaves the 11 h of daily rest of art. 8. By art. 3(a) the "
        "regulation does not apply to regular routes up to 50 km, where national rules do. Directive "
        "2002/15/EC. Art. 5: never 6 h of work without a break, 30 min from 6 h and 45 min above 9 h, in "
        "parts of 15 min or more. Art. 7: 10 h of work in a duty that reaches into the night, taken here as "
        "00:00 to 04:00. The first 45 min of breaks are not work." + _EXAMPLES
    ),
    not_covered=(
        "Driving of 56 h a week and 90 h a fortnight, and daily and weekly rest, need more than one day. "
        "The 10 h of driving allowed twice a week and the reduced daily rest are not used. Each state "
        "sets its own night, of 4 h or more between 00:00 and 07:00: enter yours. The average of 48 h a "
        "week needs more than one day." + _CAUTION
    ),
    limits=Limits(max_spread=13 * HOUR_MINUTES, max_driving=9 * HOUR_MINUTES),
    breaks=Breaks(
        owed=(
            BreakOwed(measure="work", threshold=6 * HOUR_MINUTES, inclusive=True, total=30),
            BreakOwed(measure="work", threshold=9 * HOUR_MINUTES, total=45),
        ),
        max_stretch=6 * HOUR_MINUTES,
        unpaid=UnpaidBreaks(cap=45),
    ),
    continuous_driving=ContinuousDriving(cap=270, patterns=((45,), (15, 30))),
    night_work=NightWork(),
)

_GB_DOMESTIC = Rules(
    name="gb-domestic",
    source=(
        "The Great Britain domestic drivers' hours rules for passenger vehicles, from gov.uk guidance and "
        "a secondary summary: 30 min after 5.5 h of driving, 10 h of driving and a spreadover of 16 h. "
        "Time at the controls with the engine running is driving, so every layover under 30 min counts as "
        "driving here, and so does standing with a vehicle that may not be left. The 10 h of work and the "
        "unpaid hour of breaks are not law." + _LONG_ROUTES + _PIECES + _EXAMPLES
    ),
    not_covered=(
        "The 10 h between working days and the day off each fortnight need more than one day; a spreadover "
        "above 14 h cannot be repeated daily. The alternative of 45 min of breaks within 8.5 h is not "
        "used, so some lawful duties are refused." + _NOT_ON_LONG_ROUTES + _CAUTION
    ),
    limits=Limits(
        max_spread=16 * HOUR_MINUTES,
        max_driving=10 * HOUR_MINUTES,
        max_work=10 * HOUR_MINUTES,
        max_gap=None,
        layover_is_driving=True,
        standing_is_driving=True,
    ),
    breaks=Breaks(min_break=30, owed=(), unpaid=UnpaidBreaks(cap=HOUR_MINUTES)),
    continuous_driving=ContinuousDriving(cap=330, patterns=((30,),)),
    long_routes=LongRoutes(),
    changes=Changes(depot_ends_piece=True),
    splits=Splits(max_gap=5 * HOUR_MINUTES, between_pieces_only=True),
    prices=_PAID_TIME,
    duty_types=_DUTY_TYPES,
    quotas=(Quota(duty_type="split", max_share=0.2, price=120),),
)

_GERMANY = Rules(
    name="germany",
    source=(
        "Fahrpersonalverordnung, section 1 (as amended in 2017), for lines up to 50 km with stops up to "
        "3 km apart: 9 h of driving, and either the breaks of Regulation 561/2006 or pauses of 10 min or "
        "more that total a sixth of the driving; after 4.5 h of driving with no pause, 45 min even so. "
        "Arbeitszeitgesetz (2009 text): 10 h of work, 30 min of "
        "breaks above 6 h and 45 min above 9 h, in parts of 15 min or more, and never 6 h without one. "
        "The 13 h spread leaves 11 h of rest. Splits and the 30 unpaid minutes are not law."
        + _LONG_ROUTES
        + _PIECES
        + _EXAMPLES
    ),
    not_covered=(
        "The average of 8 h a day, weekly driving, and daily and weekly rest need more than one day. Stop "
        "spacing is not measured: where it is above 3 km, remove the one-sixth rule and set the pauses to "
        "30, 2 x 20 or 3 x 15 min. Shorter pauses allowed by collective agreement are not used." + _CAUTION
    ),
    limits=Limits(
        max_spread=13 * HOUR_MINUTES, max_driving=9 * HOUR_MINUTES, max_work=10 * HOUR_MINUTES, max_gap=None
    ),
    breaks=Breaks(
        owed=(
            BreakOwed(measure="work", threshold=6 * HOUR_MINUTES, total=30),
            BreakOwed(measure="work", threshold=9 * HOUR_MINUTES, total=45),
        ),
        max_stretch=6 * HOUR_MINUTES,
        unpaid=UnpaidBreaks(cap=30),
    ),
    continuous_driving=ContinuousDriving(cap=270, patterns=((45,), (15, 30))),
    pause_ratio=PauseRatio(divisor=6, min_pause=10, instead_of_patterns=True, pause_at_cap=45),
    long_routes=LongRoutes(),
    changes=Changes(depot_ends_piece=True),
    splits=Splits(max_gap=4 * HOUR_MINUTES, between_pieces_only=True),
    prices=_PAID_TIME,
    duty_types=_DUTY_TYPES,
)

_AUSTRIA = Rules(
    name="austria",
    source=(
        "The collective agreement for private bus operators on regional lines, as Kletzander and Musliu "
        "model it in the TU Wien benchmark; see also Arbeitszeitgesetz, sections 13c and 15a. A spread of "
        "14 h, 9 h of driving and 10 h of work. After 4 h of driving, 30, 2 x 20 or 3 x 15 min. From 6 h of "
        "work, a 30 min break and one that starts in the first 6 h; 45 min above 9 h. Up to 60 or 90 min of "
        "breaks are unpaid, as is a split of 3 h or more; 6.5 h are always paid."
        + _LONG_ROUTES
        + _PIECES
        + _EXAMPLES
    ),
    not_covered=(
        "Daily and weekly rest and weekly limits need more than one day. The figures come from the "
        "benchmark, not from the agreement's own text. The one-sixth alternative of section 15a is not "
        "used." + _CAUTION
    ),
    limits=Limits(
        max_spread=14 * HOUR_MINUTES, max_driving=9 * HOUR_MINUTES, max_work=10 * HOUR_MINUTES, max_gap=None
    ),
    breaks=Breaks(
        owed=(
            BreakOwed(measure="work", threshold=6 * HOUR_MINUTES, inclusive=True, total=30, longest=30),
            BreakOwed(measure="work", threshold=9 * HOUR_MINUTES, total=45),
        ),
        latest_start=6 * HOUR_MINUTES,
        unpaid=UnpaidBreaks(
            margin=2 * HOUR_MINUTES, cap=60, needs_break=30, centred_cap=90, centre_margin=3 * HOUR_MINUTES
        ),
    ),
    continuous_driving=ContinuousDriving(cap=4 * HOUR_MINUTES, patterns=((30,), (20, 20), (15, 15, 15))),
    long_routes=LongRoutes(),
    changes=Changes(depot_ends_piece=True),
    splits=Splits(min_gap=3 * HOUR_MINUTES, counts_as_break=False, between_pieces_only=True),
    pay=Pay(guarantee=390),
    prices=_PAID_TIME,
)

_NORTH_AMERICA = Rules(
    name="north-america",
    source=(
        "An example put together from terms common in transit labour contracts, and no agency's own: 10 min "
        "to report and 5 to turn in, an 8 h guarantee, time and a half beyond 8 h of work, a spread of "
        "13 h, an unpaid split from 1 h, and paid travel back to where the run began. The wage, the 10 h of "
        "work and the spread premium are made up." + _PIECES + _EXAMPLES
    ),
    not_covered=(
        "Rest between days, weekly guarantees and overtime, the extra board, and federal, state or "
        "provincial rules on hours and meal breaks. The guarantee also applies to trippers." + _CAUTION
    ),
    limits=Limits(
        sign_off=5,
        max_spread=13 * HOUR_MINUTES,
        max_work=10 * HOUR_MINUTES,
        max_gap=None,
        return_to_start=True,
    ),
    breaks=Breaks(owed=()),
    changes=Changes(depot_ends_piece=True),
    splits=Splits(min_gap=HOUR_MINUTES, max_gap=5 * HOUR_MINUTES, between_pieces_only=True),
    pay=Pay(
        guarantee=8 * HOUR_MINUTES,
        overtime_premium=0.5,
        spread_after=11 * HOUR_MINUTES,
        spread_premium=0.5,
        hourly_rate=30,
        currency="USD",
    ),
    prices=Prices(duty=100, minute=0, change=15, wages=1),
    duty_types=(
        DutyType(name="split", split="yes"),
        DutyType(name="tripper", max_spread=6 * HOUR_MINUTES),
        DutyType(name="night", earliest_end=24 * HOUR_MINUTES, hourly_rate=31.5),
        DutyType(name="straight"),
    ),
    quotas=(Quota(duty_type="split", max_share=0.35), Quota(duty_type="tripper", max_share=0.1, price=50)),
)

PRESETS: dict[str, Rules] = {
    rules.name: rules
    for rules in (_STANDARD, _POLAND, _EU_561, _GB_DOMESTIC, _GERMANY, _AUSTRIA, _NORTH_AMERICA)
}
