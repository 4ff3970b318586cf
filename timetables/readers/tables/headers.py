"""The columns of each kind of table, and their headers in English, Polish, German, Dutch, French and Spanish.

The likeliest come first. Case, accents and punctuation do not count.
"""

from ..days import WEEKDAYS
from ..records import Column


def _columns(required: str, **headers: str) -> tuple[Column, ...]:
    """Each key has its label, and then the other headers that it goes by."""
    names = {key: list(filter(None, map(str.strip, text.split(",")))) for key, text in headers.items()}
    return tuple(Column(key, own[0], key in required.split(), tuple(own[1:])) for key, own in names.items())


def both(firsts: str, seconds: str) -> str:
    """Each pair of words in either order, as in "actual departure" and "departure (actual)"."""
    return ",".join(f"{a} {b},{b} {a}" for a in firsts.split(",") for b in seconds.split(","))


def numbered(names: str) -> str:
    """Each name alone, and as in "trip no" or "numéro de course"."""
    return f"{names},{both('no,nr,number,nummer,numer,num,n,id,code,numero,numero de,no de,n de', names)}"


TRIP = numbered("trip,journey,kurs,kursu,fahrt,fahrten,rit,course,voyage,viaje,expedición")
LINE = "Line, line id, route id, route, line name, route short name, route name," + numbered(
    "line,route,bus line,buslijn,buslinie,linia,linii,linie,linien,lijn,ligne,línea,ruta"
)
_TIME = "time,zeit,tijd,heure,heure de,heure d,hora,hora de,godzina,godz,czas"
_PLACE = "stop,place,location,point,terminal,ort,haltestelle,halte,plaats,locatie,lieu,lieu de,lieu d,"
_PLACE += "arrêt,arrêt de,arrêt d,parada,parada de,lugar,lugar de,przystanek,miejsce"
START_TIME = (
    "departure time, departure, departs, depart, dep, odjazd, abfahrt, abfahrtszeit, beginn, "
    "vertrek, salida, début,"
    + both(
        _TIME, "departure,depart,dep,start,from,begin,odjazdu,rozpoczęcia,abfahrt,vertrek,salida,inicio,début"
    )
)
END_TIME = "arrival time, arrival, arrives, arrive, arr, przyjazd, ankunft, ankunftszeit, aankomst, "
END_TIME += "arrivée, llegada,"
END_TIME += both(
    _TIME, "arrival,arrive,arr,end,to,finish,eind,przyjazdu,zakończenia,ankunft,aankomst,arrivée,llegada,fin"
)
START_STOP = "start stop id, from stop id, from stop, origin, first stop, skąd, origine, origen, herkomst,"
START_STOP += both(
    _PLACE,
    "start,from,origin,departure,początkowy,anfangs,abfahrts,von,begin,vertrek,départ,origen,salida,inicio",
)
END_STOP = "end stop id, to stop id, to stop, last stop, dokąd," + both(
    _PLACE,
    "end,to,destination,arrival,końcowy,ziel,ankunfts,nach,eind,aankomst,arrivée,destino,llegada,fin,final",
)
#: The last stop, unless another column holds that. Then it is what the bus shows.
DESTINATION = "destination, ziel, bestemming, destino, terminus"
KM = (
    "Distance, distance km, length, length km, kilometres, kilometers, kms, miles, metres, meters, dystans, "
    "długość, odległość, länge, entfernung, strecke, afstand, lengte, longueur, distancia, kilómetros"
)
RUNNING_TIME = (
    "running time, run time, travel time, journey time, trip time, duration, minutes, min, mins, "
    "travel minutes, czas przejazdu, czas jazdy, minuty, fahrzeit, fahrtzeit, fahrtdauer, dauer, minuten, "
    "rijtijd, reistijd, duur, temps de parcours, temps de trajet, durée, tiempo de recorrido, "
    "tiempo de viaje, duración, minutos"
)
VEHICLE_TYPE = (
    "vehicle type, bus type, typ pojazdu, typ taboru, tabor, fahrzeugtyp, voertuigtype, type de véhicule, "
    "tipo de vehículo"
)
ACTIVITY = (
    "activity, activity type, event, event type, trip type, journey type, task, task type, row type, "
    "czynność, rodzaj kursu, typ kursu, rodzaj zadania, fahrtart, fahrtenart, fahrttyp, tätigkeit, "
    "aktivität, activiteit, ritsoort, soort rit, rittype, activité, type de course, nature de course, "
    "type de voyage, actividad, tipo de viaje, tipo de expedición"
)
DAY = (
    "day type, day, days, service id, service day, day of week, days of operation, operating days, calendar, "
    "date, service date, operating day, typ dnia, rodzaj dnia, dzień, dni, dni kursowania, data, "
    "tagesart, tagtyp, verkehrstag, verkehrstage, betriebstag, wochentag, tag, tage, datum, dagsoort, "
    "dagtype, dag, dagen, rijdagen, type de jour, jour type, jour, jours, jours de circulation, "
    "tipo de día, tipo día, día, días, fecha"
)
MODE = "Mode, route type, transport mode, trakcja, verkehrsmittel, modaliteit"
DEPOT = "garage, depot, base, home depot, zajezdnia, baza, betriebshof, vestiging, stalling, cochera"
DUTY = "run number, run id," + numbered("run,duty,shift,służba,służby,dienst,turno")
STOP = "przystanek, haltestelle, halte, arrêt, parada"
DAY_KEYS = tuple(day[:3].lower() for day in WEEKDAYS)
_NAME = "nazwa, naam, nom, nombre"
_STARTS, _ENDS = "start,from,origin,startstop", "end,to,destination,dest,endstop"
_PLANNED = "schedule, scheduled, sched, planned, plan, timetabled, aimed, planowy, rozkładowy, soll"
_ACTUAL = "actual, act, observed, real, recorded, rzeczywisty, faktyczny, ist"
_LEAVES = "trip start, departure, departure time, dep, start, start time, odjazd, abfahrt"
_ARRIVES = "trip end, arrival, arrival time, arr, end, end time, przyjazd, ankunft"
_LASTS = "running time, run time, duration, travel time, minutes, min, seconds, czas przejazdu, fahrzeit"
_STAFF_NUMBER = (
    "Staff number, staff no, staff id, employee number, employee no, employee id, badge, badge number, "
    "payroll number, personnel number, driver id, driver number, driver no, nr służbowy, numer służbowy, "
    "nr ewidencyjny, nr pracownika, personalnummer, pers nr, number, id"
)
#: Columns that several kinds of table share.
_WORK = {
    "block_id": f"Block, {numbered('block,brygada,brygady,umlauf,omloop,wagenomloop,bloc,bloque')}, "
    "vehicle block, running board, bus working, zadanie, wagenumlauf, wagendienst, service voiture, sv, "
    "servicio de coche, tabla, vehicle, vehicle id, vehicle no, vehicle number, bus, bus no, bus number, "
    "bus id, wagen, voiture, coche",
    "start_time": f"Start time, {START_TIME}",
    "end_time": f"End time, {END_TIME}",
    "start_stop": f"Start stop, {START_STOP}",
    "end_stop": f"End stop, {END_STOP}",
}
_POSITION = {
    "lat": "Latitude, stop lat, szerokość, szerokość geograficzna, breite, breedtegraad, latitud",
    "lon": "Longitude, stop lon, lng, long, długość, długość geograficzna, länge, lengtegraad, longitud",
}
_DAY_DUTY = {
    "day": "Day, weekday, day of week, dzień, dzień tygodnia, tag, wochentag",
    "duty_id": f"Duty, duty no, duty number, {DUTY}",
}

STAFF_COLUMNS = {
    "week": _columns(
        "day duty_id start_time end_time",
        **_DAY_DUTY | {"duty_id": f"{_DAY_DUTY['duty_id']}, id"},
        start_time="Sign on, sign on time, report, report time, początek, dienstbeginn, beginn",
        end_time="Sign off, sign off time, clear, finish time, dienstende",
        work_minutes="Work, work time, working time, work hours, czas pracy, arbeitszeit",
        driving_minutes="Driving, driving time, driving hours, czas jazdy, lenkzeit",
        depot=f"Depot, {DEPOT}",
        mode=MODE,
    ),
    "roster": _columns(
        "",
        group="Group, line, roster line, rota line, rota, driver, grupa, kierowca, turnus, fahrer",
        week="Week, week no, week number, tydzień, woche",
        contract="Contract, umowa, vertrag",
        **_DAY_DUTY,
        **dict(zip(DAY_KEYS, WEEKDAYS, strict=True)),
    ),
    "drivers": _columns(
        "staff_number",
        staff_number=_STAFF_NUMBER,
        name="Name, full name, driver name, driver, imię i nazwisko, kierowca, fahrer",
        first_name="First name, given name, forename, imię, vorname",
        last_name="Last name, surname, family name, nazwisko, nachname",
        depot=f"Depot, {DEPOT}",
        modes="Modes, mode, licences, trakcja, uprawnienia, verkehrsmittel",
        contract_hours="Contract hours, weekly hours, hours a week, hours, wochenstunden",
        seniority="Seniority, seniority rank, seniority number, rank, starszeństwo, rang",
        first_day="First day of employment",
        leaves_on="Last day of employment, last day",
        phone="Telephone, phone number, tel, mobile, telefon, nr telefonu, telefonnummer",
        routes="Routes known, known routes, route knowledge, znane linie, linienkenntnis",
        licence_until="Licence valid until, licence expiry, licence expires, license expiry, "
        "license expires, license expiration, license valid until, prawo jazdy ważne do, "
        "ważność prawa jazdy, führerschein gültig bis",
        volunteers="Volunteers for overtime",
    ),
    "absences": _columns(
        "staff_number first_day",
        staff_number=_STAFF_NUMBER,
        first_day="First day, from, start, start date, date from, date, od, data od, von",
        last_day="Last day, to, until, end, end date, date to, do, data do, bis",
        status="Status, state, approval, approval status, request status, decision, stan",
    ),
    "choices": _columns(
        "staff_number choices",
        staff_number=_STAFF_NUMBER,
        choices="Choices, choice, choice 1, first choice, 1st choice, bids, picks, wybór, wünsche",
    ),
}
COLUMNS = {
    "trips": _columns(
        "start_time end_time start_stop end_stop",
        trip_id=f"Trip id, {TRIP}, id",
        line=LINE,
        mode=MODE,
        **_WORK,
        start_lat=f"Start latitude, {both(_STARTS, 'lat,latitude')}",
        start_lon=f"Start longitude, {both(_STARTS, 'lon,lng,long,longitude')}",
        end_lat=f"End latitude, {both(_ENDS, 'lat,latitude')}",
        end_lon=f"End longitude, {both(_ENDS, 'lon,lng,long,longitude')}",
        km=KM,
        start_stop_name="Start stop name, start name, from name, from stop name",
        end_stop_name="End stop name, end name, to name, to stop name",
        headsign="Headsign, trip headsign, kierunek, zielanzeige, girouette",
        vehicle_types=f"Vehicle types, {VEHICLE_TYPE}",
        running_time=f"Running time, {RUNNING_TIME}",
        activity=f"Kind of row, {ACTIVITY}",
        day=f"Day, {DAY}",
        agency="Agency, agency id, agency name, company, carrier, contractor, przewoźnik, unternehmen, "
        "unternehmer, verkehrsunternehmen, betreiber, vervoerder, exploitant, transporteur, empresa, "
        "operador",
        continues_as="Continues as",
    ),
    "stops": _columns(
        "stop_id",
        stop_id="Stop id, id, stop, stop code, code, przystanek, kod",
        name=f"Name, stop name, nazwa przystanku, {_NAME}, {STOP}",
        **_POSITION,
        relief="Relief point, is relief point, podmiana, punkt podmiany, ablösepunkt",
        break_facilities="Break facilities, breaks, break, facilities, zaplecze",
        min_layover="Minimum layover (min), layover, minimum layover, postój",
    ),
    "depots": _columns(
        "name",
        name=f"Name, depot, depot name, {DEPOT}, {_NAME}, depot id, id",
        **_POSITION,
        capacity="Capacity, vehicles, spaces, pojemność, kapazität, capaciteit, capacité, capacidad",
        vehicle_type=f"Vehicle type, {VEHICLE_TYPE}, type",
    ),
    "chargers": _columns(
        "place power_kw",
        name="Name, charger, charger name, nazwa, ładowarka, charger id, id",
        place="Stop or depot, location, stop id, stop, depot, site, miejsce, lokalizacja, przystanek, "
        "standort, locatie, lieu, lugar",
        power_kw="Power (kW), power, kw, moc, moc kw, leistung, vermogen, puissance, potencia",
        points="Charging points, plugs, connectors, count, stanowiska, ladepunkte",
        kind="Kind, type, charger type, typ, rodzaj, art",
        setup="Set-up time (min), setup time, setup minutes, setup min",
    ),
    "travel": _columns(
        "from to minutes",
        **{"from": f"From, start stop, {START_STOP}, start, z, od, von, van, de, desde"},
        to=f"To, end stop, {END_STOP}, {DESTINATION}, end, do, nach, naar, à, vers, hasta",
        minutes=f"Travel time, {RUNNING_TIME}, time, deadhead time, czas, zeit, tijd, temps, tiempo, "
        "seconds, sec, hours",
        km=KM,
        start_time="Time band from, valid from, band start, period start, time from, from time",
        end_time="Time band until, valid to, band end, period end, time to, to time",
        line=LINE,
    ),
    "duties": _columns(
        "duty_id",
        duty_id=f"Duty, {DUTY}, service agent, service conducteur, journée, driver, kierowca, fahrer, "
        "chauffeur, conducteur, conductor",
        trip_id=f"Trip id, {TRIP}",
        start_trip_id="First trip of the piece, first trip, start trip, from trip",
        end_trip_id="Last trip of the piece, last trip, end trip, to trip",
        **_WORK,
        service_id=f"Service, {DAY}, schedule id",
        event=f"Event, {ACTIVITY}",
        job="Job, job type, role, stanowisko, funktion, functie, fonction, puesto",
        garage=f"Garage, area, {DEPOT}, division",
        start_mid_trip="Starts in mid-trip",
        end_mid_trip="Ends in mid-trip",
    ),
    "observed": _columns(
        "actual_end",
        date="Service date, operating day, operating date, day, data, datum, betriebstag",
        trip_id=f"Scheduled trip id, trip id scheduled, gtfs trip id, {TRIP}",
        line=LINE,
        start_stop=f"Start stop, trip start stop id, {START_STOP}, start stop name, from, von",
        end_stop=f"End stop, trip end stop id, {END_STOP}, {DESTINATION}, end stop name, to, nach",
        scheduled_start=f"Scheduled departure, {both(_PLANNED, _LEAVES)}, {START_TIME}",
        scheduled_end=f"Scheduled arrival, {both(_PLANNED, _ARRIVES)}, {END_TIME}",
        actual_start=f"Actual departure, {both(_ACTUAL, _LEAVES)}",
        actual_end=f"Actual arrival, {both(_ACTUAL, _ARRIVES)}",
        scheduled_minutes=f"Scheduled running time, {both(_PLANNED, _LASTS)}",
        actual_minutes=f"Actual running time, {both(_ACTUAL, _LASTS)}",
        trip_type="Trip type, in service",
        status="Status, schedule relationship, trip status",
    ),
    **STAFF_COLUMNS,
}

#: Headers that may stand over times or over places: their cells decide.
EITHER = {
    "start": (
        *("start", "from", "begin", "on", "od", "z", "poczatek", "von", "ab"),
        *("van", "de", "desde", "inicio"),
    ),
    "end": (
        *("end", "to", "finish", "off", "until", "do", "koniec", "nach", "bis", "an", "ende"),
        *("naar", "tot", "eind", "einde", "a", "vers", "fin", "hasta"),
    ),
}

#: The words from which other headers are put together, as in "Origin stop id" or "Godz. odj.".
PARTS = {
    "start": "start starting from origin first departure departing depart dep begin pocz poczatkowy "
    "odj odjazd odjazdu von ab abf abfahrt anfang van vertrek origine debut origen salida inicio",
    "end": "end ending to destination dest last final arrival arriving arrive arr finish konc koncowy "
    "przyj przyjazd przyjazdu nach an ank ankunft ziel ende naar eind aankomst arrivee destino llegada fin",
    "time": "time hour godz godzina czas zeit uhrzeit tijd heure horaire hora",
    "stop": "stop station place location point terminal terminus node przystanek przyst petla ort "
    "hst haltestelle halte locatie plaats lieu arret parada lugar id code no nr number",
    "stop_name": "name description nazwa bezeichnung naam nom nombre",
    "": "of de d du la el trip scheduled planned sched plan planowy planowa soll",
}
