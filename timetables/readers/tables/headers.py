"""The headers that columns go by, in English, Polish, German, Dutch, French and Spanish.

The likeliest come first. Case, accents and punctuation do not count.
"""


def both(firsts: str, seconds: str) -> str:
    """Each pair of words in either order, as in "actual departure" and "departure (actual)"."""
    return ",".join(f"{a} {b},{b} {a}" for a in firsts.split(",") for b in seconds.split(","))


def numbered(names: str) -> str:
    """Each name alone, and as in "trip no" or "numéro de course"."""
    return f"{names},{both('no,nr,number,nummer,numer,num,n,id,code,numero,numero de,no de,n de', names)}"


TRIP = numbered("trip,journey,kurs,kursu,fahrt,fahrten,rit,course,voyage,viaje,expedición")
LINE = "line id, route id, route, line name, route short name, route name," + numbered(
    "line,route,bus line,buslijn,buslinie,linia,linii,linie,linien,lijn,ligne,línea,ruta"
)
BLOCK = (
    numbered("block,brygada,brygady,umlauf,omloop,wagenomloop,bloc,bloque")
    + ", vehicle block, running board, bus working, zadanie, wagenumlauf, wagendienst, service voiture, sv, "
    "servicio de coche, tabla, vehicle, vehicle id, vehicle no, vehicle number, bus, bus no, bus "
    "number, bus id, wagen, voiture, coche"
)
DUTY = (
    "run number, run id,"
    + numbered("run,duty,shift,służba,służby,dienst,turno")
    + ", service agent, service conducteur, journée, driver, kierowca, "
    "fahrer, chauffeur, conducteur, conductor"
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
START_STOP = (
    "start stop id, from stop id, from stop, origin, first stop, skąd, origine, origen, herkomst,"
    + both(
        _PLACE,
        "start,from,origin,departure,początkowy,anfangs,abfa"
        "hrts,von,begin,vertrek,départ,origen,salida,inicio",
    )
)
END_STOP = "end stop id, to stop id, to stop, last stop, dokąd," + both(
    _PLACE,
    "end,to,destination,arrival,końcowy,ziel,ankunfts,nach,eind,aankomst,arrivée,destino,llegada,fin,final",
)
#: The last stop, unless another column holds that. Then it is what the bus shows.
DESTINATION = "destination, ziel, bestemming, destino, terminus"
KM = (
    "distance, distance km, length, length km, kilometres, kilometers, kms, miles, metres, meters, dystans, "
    "długość, odległość, länge, entfernung, strecke, afstand, lengte, longueur, distancia, kilómetros"
)
RUNNING_TIME = (
    "running time, run time, travel time, journey time, trip time, duration, minutes, min, mins, "
    "travel minutes, "
    "czas przejazdu, czas jazdy, minuty, fahrzeit, fahrtzeit, fahrtdauer, dauer, minuten, rijtijd, "
    "reistijd, duur, "
    "temps de parcours, temps de trajet, durée, tiempo de recorrido, tiempo de viaje, duración, minutos"
)
VEHICLE_TYPE = (
    "vehicle type, bus type, typ pojazdu, typ taboru, tabor, fahrzeugtyp, voertuigtype, type de véhicule, "
    "tipo de vehículo"
)
ACTIVITY = (
    "activity, activity type, event, event type, trip type, journey type, task, task type, row type, "
    "czynność, rodzaj kursu, typ kursu, rodzaj zadania, fahrtart, fahrtenart, fahrttyp, tätigkeit, "
    "aktivität, "
    "activiteit, ritsoort, soort rit, rittype, activité, type de course, nature de course, type de voyage, "
    "actividad, tipo de viaje, tipo de expedición"
)
#: Columns of yes and no that say the same.
IN_SERVICE = (
    "revenue, is revenue, in service, passenger, public, productive, commercial, comercial, nutzfahrt"
)
OUT_OF_SERVICE = "deadhead, is deadhead, non revenue, empty, leerfahrt, techniczny, hlp, vacío"
DAY = (
    "day type, day, days, service id, service day, day of week, days of operation, operating days, calendar, "
    "date, service date, operating day, typ dnia, rodzaj dnia, dzień, dni, dni kursowania, data, "
    "tagesart, tagtyp, "
    "verkehrstag, verkehrstage, betriebstag, wochentag, tag, tage, datum, dagsoort, dagtype, dag, "
    "dagen, rijdagen, "
    "type de jour, jour type, jour, jours, jours de circulation, tipo de día, tipo día, día, días, fecha"
)
AGENCY = (
    "agency id, agency name, company, carrier, contractor, przewoźnik, unternehmen, unternehmer, "
    "verkehrsunternehmen, betreiber, vervoerder, exploitant, transporteur, empresa, operador"
)
GARAGE = "area, garage, depot, division, base, zajezdnia, betriebshof, vestiging, stalling, dépôt, cochera"

#: Headers that may stand over times or over places: their cells decide.
EITHER = {
    "start": (
        "start",
        "from",
        "begin",
        "on",
        "od",
        "z",
        "poczatek",
        "von",
        "ab",
        "van",
        "de",
        "desde",
        "inicio",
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
