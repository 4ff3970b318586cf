"""The columns of the tables that rosters and named drivers come in: key, label, other headers, and whether
the column is required."""

_STAFF_NUMBER = (
    "staff_number",
    "Staff number",
    "staff no, staff id, employee number, employee no, employee id, badge, badge number, payroll number, "
    "personnel number, driver id, driver number, driver no, nr służbowy, numer służbowy, nr ewidencyjny, "
    "nr pracownika, personalnummer, pers nr, number, id",
    True,
)
_DEPOT = ("depot", "Depot", "garage, base, home depot, zajezdnia, baza, betriebshof", False)

STAFF_COLUMNS = {
    "week": (
        ("day", "Day", "weekday, day of week, dzień, dzień tygodnia, tag, wochentag", True),
        ("duty_id", "Duty", "duty no, duty number, run, run number, shift, służba, dienst, id", True),
        ("start_time", "Sign on", "sign on time, report, report time, początek, dienstbeginn, beginn", True),
        ("end_time", "Sign off", "sign off time, clear, finish time, dienstende", True),
        ("work_minutes", "Work", "work time, working time, work hours, czas pracy, arbeitszeit", False),
        ("driving_minutes", "Driving", "driving time, driving hours, czas jazdy, lenkzeit", False),
        _DEPOT,
        ("mode", "Mode", "transport mode, trakcja, verkehrsmittel", False),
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
    ),
    "absences": (
        _STAFF_NUMBER,
        ("first_day", "First day", "from, start, start date, date from, date, od, data od, von", True),
        ("last_day", "Last day", "to, until, end, end date, date to, do, data do, bis", False),
    ),
    "choices": (
        _STAFF_NUMBER,
        ("choices", "Choices", "choice, choice 1, first choice, bids, picks, wybór, wünsche", True),
    ),
}
