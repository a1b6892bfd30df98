"""What headers mean, in English, German, French, Spanish, Italian, Portuguese and Dutch, and in GTFS."""

import re
from functools import lru_cache

from tspd_ray.formats.cells import UNITS, fold, unaccented

# Each role's headers, without spaces, accents and units. Those before the first | are the core: they win
# over the others, whose cells may turn out to mean something else. For names, the earlier is preferred.
_TABLE = {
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
    "from": "from origin source start fromlocationi | orig src von quelle | de depart origine | desde "
    "origen | da partenza | origem | van herkomst",
    "to": "to destination target end tolocationj | dest dst nach ziel | vers arrivee a | hasta destino | "
    "destinazione arrivo | para | naar bestemming",
    "time": "time duration traveltime minutes seconds hours | drivetime drivingtime zeit dauer fahrzeit "
    "minuten | temps duree | tiempo duracion minutos | tempo durata minuti | duracao | tijd duur reistijd",
    "distance": "distance dist length km meters metres miles | entfernung distanz strecke | distancia | "
    "distanza | afstand",
}
WORDS = {role: words.replace("|", " ").split() for role, words in _TABLE.items()}
CORE = {role: words.partition("|")[0].split() for role, words in _TABLE.items()}
NUMBERING = {"stop", "id", "stopid", "customerid", "node", "nodeid"}  # names that often only count

# Parts of headers that are not in the table, but suggest what their column is about.
HINTS = {
    "weight": r"weight|gewicht|poids|peso|\b(kgs?|lbs?|wt|masse?|massa|demand)\b",
    "drone": r"dron|drohn|\buav\b",
    "service": r"(servi|dwell|unload|handling).*(time|min|dur|zeit|tijd)"
    r"|\b(duration|dauer|duree|duracion|durata|duracao|duur)\b",
    "window": r"earliest|latest|window|deadline|\b(tw|ready|due|opens?|closes?|opening|closing)\b"
    r"|time ?slot|fruhest|spatest|zeitfenster|offnungs|creneau|fenetre|au plus t|horaire"
    r"|ventana|horario|finestra|orario|janela|venster|vroegst|uiterlijk",
    "address": r"add?res|street|strasse|postc|\bzip|\bplz\b|direccion|indirizzo|endereco"
    r"|morada|straat|\brue\b|calle",
    "height": r"height|hohe|hoehe|hoogte|hauteur|altura|altezza",
}

# Words in cells, and in a header's aside.
DEPOT_WORDS = (
    r"\b(depot|warehouse|hub|(haupt|zentral)?lager|entrepot|almacen|deposito|magazzino|armazem|magazijn)\b"
)
TOTAL_WORDS = (
    r"((grand|sub|sous|gran) ?-?)?(totals?|totale|totaux|totaal)( (general|geral|generale|weight))?"
    r"|sum|average|mean|(gesamt|zwischen)?summe|gesamt(ergebnis)?|ergebnis|somme|suma|somma|soma|som|eindtotaal"
)
ALSO_NAMES = {"soma", "som", "suma", "somma", "somme"}  # of totals, and of places
NEGATIONS = (
    r"\b(not|no|never|ban|banned|forbidden|prohibited|excluded|nicht|kein\w*|verboten|non|pas|sans|interdit"
    r"|sin|prohibido|senza|vietato|nao|sem|proibido|niet|geen|verboden)\b"
)


@lru_cache(maxsize=4096)
def parse_header(header: str) -> tuple[str, str | None]:
    """A header's words run together, and its unit or aside: `Service time (s)` gives ("servicetime", "s")."""
    words = header_words(header)
    unit = UNITS[words.pop()] if len(words) > 1 and words[-1] in UNITS else None
    if unit is None and (aside := re.search(r"\s*[(\[].*[)\]]\s*$", header)) and aside.start():
        return parse_header(header[: aside.start()])[0], fold(aside[0]).strip("()[]")
    if unit and len(words) > 1 and words[-1] in ("in", "en", "em"):
        words.pop()
    return "".join(words), unit


def header_words(header: str) -> list[str]:
    return re.findall(r"[^\W_]+", unaccented(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header)))


def role_of(header: str) -> str | None:
    return next((role for role, words in WORDS.items() if parse_header(header)[0] in words), None)


def hints_at(header: str, topic: str) -> bool:
    return bool(re.search(HINTS[topic], " ".join(header_words(header))))
