"""What planners call kinds of work, in English, Polish, German, Dutch, French and Spanish.

A word that ends in * also stands for every word that it begins, and _ is a space, a hyphen or nothing.
"""

import re
from functools import lru_cache

from .values import words_of


def vocabulary(words: str) -> re.Pattern[str]:
    """A pattern for `words_of(text)` joined by spaces."""
    options = (word.replace("*", r"\w*").replace("_", " ?") for word in words.split())
    return re.compile(rf"\b(?:{'|'.join(options)})\b")


@lru_cache(16_384)
def says(pattern: re.Pattern[str], text: str) -> bool:
    return bool(pattern.search(" ".join(words_of(text))))


@lru_cache(16_384)
def says_only(pattern: re.Pattern[str], text: str) -> bool:
    """Whether the text holds nothing else but numbers."""
    return bool(pattern.fullmatch(" ".join(word for word in words_of(text) if not word.isdigit())))


_MOVES = """
    pull_out* pull_in pull_ins pull_back* dead_head* dead_run* dead_trip* dead dh po pi nis nr non_rev*
    not_in_service out_of_service no_service non_service non_passenger non_public empty empty_run* light
    light_run* positioning repositioning run_out run_in
    wyjazd* zjazd* dojazd* techniczn* przejazd_techniczny pusty pusta puste sluzbow* bez_pasazerow
    ausruck* einruck* ausrueck* einrueck* ausfahrt* einfahrt* aussetz* einsetz* umsetz* leer leerfahrt*
    betriebsfahrt* dienstfahrt* uberfuhr* ueberfuehr* zufahrt*
    uitruk* inruk* materieel* materiaal* material* mat mat_rit* ledig* leeg* lege_rit* buiten_dienst
    geen_dienst garagerit* remiserit*
    haut_le_pied hlp sortie* rentree* a_vide sans_voyageur* non_commercial*
    vacio en_vacio encierro* retirada* incorporacion* sin_servicio
    fuera_de_servicio no_comercial posicionamiento
"""
_STANDS = """
    lay_over* recovery charge charging recharg* refuel* fuel* wash washing break breaks meal* rest idle
    wait waiting stand stand_by standing parking parked sign_on* sign_off* sign_in sign_out report*
    split prep preparation pre_trip post_trip
    postoj postoje przerw* ladowani* rezerwa rezerwow* tankowani*
    wende wendezeit* pause* laden ladung* ladezeit* nachlad* standzeit* abstell* bereitschaft* reserve tanken
    vorbereit* abschluss*
    pauze* opladen laadtijd wachttijd* keertijd* opstap* afstap*
    battement* coupure* attente* prise_de_service fin_de_service
    regulacion* descanso* recarga* carga espera toma_de_servicio deje
"""
GARAGE = vocabulary(
    "garage* depot* yard zajezdni* betriebshof* bhof stalling* remise* cochera* deposito* garaje"
)
NO_PASSENGERS = vocabulary(_MOVES + _STANDS)
#: Whole headers over lengths of time, and over times that are no calls.
_MEASURES = (
    "r rec rt lo km min mins minutes total cycle headway hdwy frequency interval duration ratio dwell travel "
    "running run_time trip_time round_trip recovery layover next next_trip next_dep* pull_out pull_in "
    "sign_on sign_off takt dauer fahrzeit wendezeit czas_przejazdu czas_jazdy rijtijd keertijd duree "
    "intervalle temps_de_parcours battement frecuencia intervalo regulacion"
)
MEASURE = re.compile(rf"(?:{vocabulary(_MEASURES).pattern}(?: time)? ?)+")
_PASSENGERS = vocabulary("""
    service in_service revenue rev trip* regular passenger* live productive
    scheduled public journey line route
    school express normal kurs* liniow* pasazer* rozkladow* zwykl* szkoln*
    fahrt linie* nutzfahrt* fahrgast* lastfahrt* normalfahrt* fahrplan* regelfahrt* schul*
    rit dienst_rit* lijn* reiziger* dru commercial* course* voyage* ligne en_charge
    servicio comercial viaje* expedicion* linea
""")
#: A member of the crew who is on a trip without driving it.
_RIDING = """
    as_passenger as_a_passenger passenger_ride ride rides riding cushion* travel* walk* taxi
    jako_pasazer* dojscie* mitfahrt* gastfahrt* als_fahrgast fussweg* wegezeit* passagier* meerijden reistijd
    lopen en_passager en_voyageur trajet_a_pied deplacement* como_pasajero desplazamiento*
"""
_OTHER_CREW = """
    collector* fare* ticket* guard* inspector* attendant* supervisor* trainee* trainer*
    instructor* monitor* escort* cleaner* mechanic* dispatcher* security host*
    konduktor* kontroler* schaffner* begleit* kontrolleur* controleur* steward*
    receveur* accompagn* cobrador* revisor*
"""
_NOT_DRIVING = vocabulary(_RIDING + _OTHER_CREW)
_OFF_THE_ROAD = vocabulary(_STANDS)
_DRIVER = vocabulary("operator* driver* driv* kierowc* fahrer* chauffeur* machiniste*")


@lru_cache(4096)
def carries_passengers(kind: str) -> bool | None:
    """Whether a row of this kind is a passenger trip. None for a word that is not known."""
    if words_of(kind)[-2:] == ["en", "charge"]:
        return True
    if says(NO_PASSENGERS, kind) or says(GARAGE, kind) or says_only(_NOT_DRIVING, kind):
        return False
    rest = _PASSENGERS.sub("", " ".join(word for word in words_of(kind) if not word.isdigit()))
    return True if says(_PASSENGERS, kind) and len(rest.strip()) < 4 else None


def is_driver(job: str) -> bool:
    return says(_DRIVER, job)


def is_driving(job: str, event: str, *, names_trip: bool) -> bool:
    """Whether a row of a duty file has its worker at the wheel."""
    if says(_NOT_DRIVING, job) and not is_driver(job):
        return False
    if says(_NOT_DRIVING, event):
        return False
    return names_trip or not says(_OFF_THE_ROAD, event)
