"""The columns of the tables that rosters and named drivers come in: key, label, other headers, and whether
the column is required."""

from ..days import WEEKDAYS

DAY_KEYS = tuple(day[:3].lower() for day in WEEKDAYS)
_DAY = "weekday, day of week, dzień, dzień tygodnia, tag, wochentag"
_DUTY = "duty no, duty number, run, run id, run number, shift, służba, dienst"
_STAFF_NUMBER = (
    "staff_number",
    "Staff number",
    "staff no, staff id, employee number, employee no, employee id, badge, badge number, payroll number, "
    "personnel number, driver id, driver number, driver no, nr służbowy, numer służbowy, nr ewidencyjny, "
    "nr pracownika, personalnummer, pers nr, number, id",
    True,
)
_LICENCE = (
    "licence expiry, licence expires, license expiry, license expires, license expiration, "
    "license valid until, prawo jazdy ważne do, ważność prawa jazdy, führerschein gültig bis"
)
_DEPOT = ("depot", "Depot", "garage, base, home depot, zajezdnia, baza, betriebshof", False)

STAFF_COLUMNS = {
    "week": (
        ("day", "Day", _DAY, True),
        ("duty_id", "Duty", f"{_DUTY}, id", True),
        ("start_time", "Sign on", "sign on time, report, report time, początek, dienstbeginn, beginn", True),
        ("end_time", "Sign off", "sign off time, clear, finish time, dienstende", True),
        ("work_minutes", "Work", "work time, working time, work hours, czas pracy, arbeitszeit", False),
        ("driving_minutes", "Driving", "driving time, driving hours, czas jazdy, lenkzeit", False),
        _DEPOT,
        ("mode", "Mode", "transport mode, trakcja, verkehrsmittel", False),
    ),
    "roster": (
        (
            "group",
            "Group",
            "line, roster line, rota line, rota, driver, grupa, kierowca, turnus, fahrer",
            False,
        ),
        ("week", "Week", "week no, week number, tydzień, woche", False),
        ("contract", "Contract", "umowa, vertrag", False),
        ("day", "Day", _DAY, False),
        ("duty_id", "Duty", _DUTY, False),
        *((key, day, "", False) for key, day in zip(DAY_KEYS, WEEKDAYS, strict=True)),
    ),
    "drivers": (
        _STAFF_NUMBER,
        ("name", "Name", "full name, driver name, driver, imię i nazwisko, kierowca, fahrer", False),
        ("first_name", "First name", "given name, forename, imię, vorname", False),
        ("last_name", "Last name", "surname, family name, nazwisko, nachname", False),
        _DEPOT,
        ("modes", "Modes", "mode, licences, trakcja, uprawnienia, verkehrsmittel", False),
        ("contract_hours", "Contract hours", "weekly hours, hours a week, hours, wochenstunden", False),
        ("seniority", "Seniority", "seniority rank, seniority number, rank, starszeństwo, rang", False),
        ("first_day", "First day of employment", "", False),
        ("leaves_on", "Last day of employment", "last day", False),
        ("phone", "Telephone", "phone number, tel, mobile, telefon, nr telefonu, telefonnummer", False),
        ("routes", "Routes known", "known routes, route knowledge, znane linie, linienkenntnis", False),
        ("licence_until", "Licence valid until", _LICENCE, False),
        ("volunteers", "Volunteers for overtime", "", False),
    ),
    "absences": (
        _STAFF_NUMBER,
        ("first_day", "First day", "from, start, start date, date from, date, od, data od, von", True),
        ("last_day", "Last day", "to, until, end, end date, date to, do, data do, bis", False),
        ("status", "Status", "state, approval, approval status, request status, decision, stan", False),
    ),
    "choices": (
        _STAFF_NUMBER,
        (
            "choices",
            "Choices",
            "choice, choice 1, first choice, 1st choice, bids, picks, wybór, wünsche",
            True,
        ),
    ),
}
