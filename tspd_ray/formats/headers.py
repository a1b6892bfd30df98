"""What headers mean, in English, German, French, Spanish, Italian, Portuguese and Dutch, and in GTFS.

A column's *title* is the text in its header cell. Its *role* is what it holds for us, such as "weight".
The title's *key* is the form in which it is looked up: `Parcel weight (kg)` has the key "parcelweight".
"""

import re
from functools import lru_cache
from typing import NamedTuple

from tspd_ray.formats.cells import UNIT_OF_WORD, fold, unaccented

# The keys of each role, the likeliest first. Those before the first | are its core keys. The others are
# rarer: a core key wins over them, and their columns may turn out to mean something else. Any further |
# only groups the keys for the eye.
_KEY_TABLE = {
    "name": "name stopname customername locationname stop customer label location place address id stopid "
    "customerid node nodeid | title client company recipient | kunde kundenname bezeichnung empfanger firma "
    "| nom nomduclient nomclient libelle destinataire | nombre nombredelcliente cliente destinatario parada "
    "| nome nomecliente nomedocliente fermata | naam klant klantnaam | adresse direccion indirizzo endereco "
    "morada adres | stopcode nr no number nummer numero kundennummer klantnummer",
    "lat": "lat latitude breite breitengrad latitud | stoplat gpslat latitudine breedtegraad breedte "
    "geografischebreite geographischebreite",
    "lon": "lon lng long longitude lange langengrad longitud | stoplon gpslon gpslng longitudine "
    "lengtegraad lengte laenge laengengrad geografischelange geographischelange",
    "x": "x xcoord xcoordinate easting | pointx rechtswert ostwert xkoordinate coordonneex coordenadax "
    "coordinatax xcoordinaat",
    "y": "y ycoord ycoordinate northing | pointy hochwert nordwert ykoordinate coordonneey coordenaday "
    "coordinatay ycoordinaat",
    "point": "| latlon latlng latlong latitudelongitude lonlat lnglat longlat longitudelatitude wkt "
    "geometry geom thegeom point coordinates coords gps gpscoordinates position geolocation koordinaten "
    "coordonnees coordonneesgps coordenadas coordinate coordinaten geometrie geometria",
    "depot": "depot isdepot warehouse | lager istdepot entrepot almacen deposito magazzino armazem magazijn",
    "kind": "type kind role stoptype | category typ art rolle kategorie categorie tipo categoria soort",
    "drone": "drone droneok droneeligible eligible bydrone droneallowed dronedelivery droneyesno candrone "
    "uav | drohne drohneok drohneerlaubt perdrohne drohnenlieferung | pardrone droneautorise dronepossible "
    "| dron pordron dronpermitido | condrone droneconsentito | pordrone dronepermitido | perdrone "
    "dronetoegestaan",
    "truck_only": "| truckonly onlytruck vanonly nodrone dronenotallowed keinedrohne nurlkw sansdrone "
    "camionseulement sindron solocamion senzadrone semdrone geendrone",
    "weight": "weight parcelweight packageweight parcelwt mass kg | grossweight totalweight | gewicht "
    "paketgewicht bruttogewicht | poids poidscolis poidsducolis | peso pesodelpaquete pesodelpacco "
    "pesodopacote pesobruto | pakketgewicht",
    "demand": "| demand demands customerdemand bedarf nachfrage demande demanda domanda vraag",
    "service": "service servicetime serviceduration stoptime dwelltime | stopduration timeonsite | "
    "servicezeit servicedauer standzeit verweildauer haltezeit aufenthaltsdauer | tempsdeservice "
    "dureedeservice dureeduservice tempsdarret dureedarret | servicio tiempodeservicio tiempodeparada | "
    "servizio tempodiservizio tempodisosta | servico tempodeservico tempodeparada tempodeatendimento | "
    "servicetijd serviceduur stoptijd lostijd",
    "earliest": "earliest earliesttime earliestarrival earliestdelivery earlieststart windowstart twstart "
    "timewindowstart readytime notbefore | open opens opening openingtime ready windowfrom twfrom "
    "deliverfrom | fruhestens fruheste fruhestezeit zeitfenstervon auplustot debutcreneau | "
    "horadesde ventanainicio iniziofinestra janelainicio vroegst vroegste",
    "latest": "latest latesttime latestarrival latestdelivery lateststart windowend twend timewindowend "
    "duetime notafter | deadline close closes closing closingtime due duedate windowto twto deliverby | "
    "spatestens spateste spatestezeit zeitfensterbis auplustard fincreneau | horahasta ventanafin "
    "finefinestra janelafim uiterlijk uiterste",
    "window": "| timewindow deliverywindow deliverytimewindow window tw timeslot deliveryslot slot timeframe "
    "deliverytime deliveryhours | zeitfenster lieferzeitfenster lieferfenster lieferzeit zustellfenster | "
    "creneau creneauhoraire creneaudelivraison plagehoraire fenetrehoraire fenetredelivraison | "
    "ventana ventanahoraria ventanadeentrega franja franjahoraria horariodeentrega | finestra "
    "finestraoraria finestratemporale fasciaoraria orariodiconsegna | janela janeladeentrega janeladetempo "
    "janelahoraria faixahoraria | tijdvenster venstertijd tijdvak tijdslot bezorgvenster levertijd | "
    "openinghours businesshours offnungszeiten horaire horaires horario orario openingstijden",
    "priority": "priority prio prioritat prioritaet priorite prioridad priorita prioridade prioriteit",
    # Only a flag gives a column one of these three roles, as files have such columns for other purposes too.
    "penalty": "",
    "vehicle": "",
    "ready": "",
    "from": "from origin source start fromlocationi | orig src von quelle | de depart origine | desde "
    "origen | da partenza | origem | van herkomst",
    "to": "to destination target end tolocationj | dest dst nach ziel | vers arrivee a | hasta destino | "
    "destinazione arrivo | para | naar bestemming",
    "time": "time duration traveltime minutes seconds hours | drivetime drivingtime zeit dauer fahrzeit "
    "minuten | temps duree | tiempo duracion minutos | tempo durata minuti | duracao | tijd duur reistijd",
    "distance": "distance dist length km meters metres miles | entfernung distanz strecke | distancia | "
    "distanza | afstand",
}
KEYS = {role: keys.replace("|", " ").split() for role, keys in _KEY_TABLE.items()}
CORE_KEYS = {role: keys.partition("|")[0].split() for role, keys in _KEY_TABLE.items()}
# The keys of names whose cells often only number the stops.
NUMBERING_KEYS = {"stop", "id", "stopid", "customerid", "node", "nodeid"}

# Patterns in a title that has no role, which still suggest what its column is about.
_HINTS = {
    "weight": r"weight|gewicht|poids|peso|\b(kgs?|lbs?|wt|masse?|massa|demand)\b",
    "drone": r"dron|drohn|\buav\b",
    "service": r"(servi|dwell|unload|handling).*(time|min|dur|zeit|tijd)"
    r"|\b(duration|dauer|duree|duracion|durata|duracao|duur)\b",
    "window": r"earliest|latest|window|deadline|\b(tw|ready|due|opens?|closes?|opening|closing)\b"
    r"|time ?slot|fruhest|spatest|zeitfenster|offnungs|creneau|fenetre|au plus t|horaire"
    r"|ventana|horario|finestra|orario|janela|venster|vroegst|uiterlijk",
    "priority": r"\bprio(ri|\b)",
    "penalty": r"\bpenal(t|i|e\b)|\bstraf(e|kosten)\b|\bboete\b",
    "vehicle": r"^((allowed|required|assigned) )?(vehicles?|trucks?|vans?|fahrzeug(e|typ)?|vehicules?"
    r"|vehiculos?|veicol[oi]|veiculos?|voertuig(en)?)( (types?|names?|id|no|allowed))?$",
    "ready": r"\b(ready|released?|available|bereit|verfugbar|pret|disponible|listo|pronto|gereed)\b",
    "address": r"add?res|street|strasse|postc|\bzip|\bplz\b|direccion|indirizzo|endereco"
    r"|morada|straat|\brue\b|calle",
    "number": r"\b(no|nr|num|id|ref|code|tel|fax|size|ages?)\b|numer|number|nummer|phone|telef|mobil"
    r"|house|haus|huis|civico|order|floor|unit|shelf|aisle",
    "height": r"height|hohe|hoehe|hoogte|hauteur|altura|altezza",
}

# Patterns for unaccented cells: words for a depot, and for a row that sums up the others.
DEPOT_WORDS = (
    r"\b(depot|warehouse|hub|(haupt|zentral)?lager|entrepot|almacen|deposito|magazzino|armazem|magazijn)\b"
)
TOTAL_WORDS = (
    r"((grand|sub|sous|gran) ?-?)?(totals?|totale|totaux|totaal)( (general|geral|generale|weight))?"
    r"|sum|average|mean|(gesamt|zwischen)?summe|gesamt(ergebnis)?|ergebnis|somme|suma|somma|soma|som|eindtotaal"
)
TOTAL_WORDS_THAT_NAME_PLACES = {"soma", "som", "suma", "somma", "somme"}
# Words that turn the meaning of a title round, as in `Drone (not allowed)`.
NEGATIONS = (
    r"\b(not|no|never|ban|banned|forbidden|prohibited|excluded|nicht|kein\w*|verboten|non|pas|sans|interdit"
    r"|sin|prohibido|senza|vietato|nao|sem|proibido|niet|geen|verboden)\b"
)

_BRACKETS_AT_END = re.compile(r"\s*[(\[].*[)\]]\s*$")
_CAMEL_CASE_BOUNDARY = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])")
_WORDS_BEFORE_A_UNIT = ("in", "en", "em")  # as in `Gewicht in kg`


class ParsedTitle(NamedTuple):
    """A column's title, taken apart: `Service time (s)` has the key "servicetime" and the unit "s"."""

    key: str
    unit: str | None  # or any other remark in brackets at its end, such as "yes/no"


@lru_cache(maxsize=4096)
def parse_title(title: str) -> ParsedTitle:
    """Split a column's title into its key and its unit."""
    words = _title_words(title)
    if len(words) > 1 and words[-1] in UNIT_OF_WORD:
        unit = UNIT_OF_WORD[words.pop()]
        if len(words) > 1 and words[-1] in _WORDS_BEFORE_A_UNIT:
            words.pop()
        return ParsedTitle("".join(words), unit)
    brackets = _BRACKETS_AT_END.search(title)
    if brackets and brackets.start() > 0:
        key = parse_title(title[: brackets.start()]).key
        return ParsedTitle(key, fold(brackets[0]).strip("()[]"))
    return ParsedTitle("".join(words), None)


def key_of(title: str) -> str:
    """The title's words run together, without case, accents and unit."""
    return parse_title(title).key


def hints_at(title: str, topic: str) -> bool:
    """Whether some part of the title suggests a topic, such as "weight" or "window"."""
    return bool(re.search(_HINTS[topic], " ".join(_title_words(title))))


def _title_words(title: str) -> list[str]:
    spaced = _CAMEL_CASE_BOUNDARY.sub(" ", title)
    return re.findall(r"[^\W_]+", unaccented(spaced))
