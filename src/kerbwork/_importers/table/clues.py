"""List the words, in headers and in values, that show what an unused column holds.

Each entry is a regular expression. It is sought in text that is in lower case, has no accents, and
has one space between its words. The languages are English, Portuguese, Spanish, French, German,
Dutch and Italian.
"""

ONE_WAY_HEADER = r"one ?way|(sentido|mao|senso?) ?uni|einbahn|eenricht"
OTHER_TRAFFIC_HEADER = r"bike|cycl|\bbus|\bped|foot|velo|\brad|fiets|bici|tram"
DIRECTION_HEADER = rf"{ONE_WAY_HEADER}|direc|dir\b|flow|sentido|\bsens\b|richt(ung|ing)|traf"
STREET_NAME_HEADER = (
    r"^((full|street|st|road|rd|name|label|nom|nome|nombre|naam|toponimo|strasse|straat|calle|via"
    r"|rua|voie|denominacao|de|da|la) ?)+$"
)
OTHER_NAME_HEADER = r"\b(from|to|cross|alt|alias|old|former|owner|type|class|left|right)\b"
"""With one of these words, a header is not that of the street's own name."""
STREET_CLASS_HEADER = r"class|clase|klasse|categor|hierar|type|tipo|feature (code|desc)"
EXPRESSWAY = (
    r"^(motorway|expressway|freeway|interstate|auto ?estrada|autopista|autoroute|autobahn)$"
)
"""Nobody may walk on a street of such a class."""
FOOTWAY = (
    r"^(foot ?(way|path)|walkway|pedestrian( \w+)?|stair\w*|steps|(bike|cycle) ?(path|way)|escalier"
    r"|(\w+ )?(pietonn?\w*|peatonal|pedonale?)|escadas?|(fuss|geh|rad)weg|(voet|fiets)pad)$"
)
"""Nobody may drive on a street of such a class."""
NOT_A_STREET = r"^(\w+ )?(river|creek|rail(way|road)?|shoreline|ferry( route)?|hydro line)$"
TRUCK_LIMIT_HEADER = r"restrict|truck|lorry|\bhgv|weight|tonnage|camion|poids|\blkw|gewicht"

ID_HEADER = r"id$|\b(id\w*|n[or]?|num\w*|cod(e|igo|ice)?|ref\w*|matricul\w+)\b|nummer$"
METER_OR_BAY = (
    r"met(er|re|ro)|borne|horod|omat\b|\bpsa\b|terminal|machine|station|space|\bbay|\bpole"
)
OTHER_ID_HEADER = (
    r"^(object|global|[fgo]|ogc f|uu|row|feature) ?(id|number)\b|phone|street|house|address|post"
    r"|zip|voie|finca|civic|\bhaus|huis|serial|rfid|model|type|version|zon[ea]|route|area|district"
)
"""Such a column numbers something else, or numbers the rows anew in each export."""

HOURS_HEADER = (
    r"hour|\bhrs|hora|orari|operat|schedule|zeit|tijd|enforce|\btimes?\b|in ?effe|\bwhen\b"
    r"|period"
)
OTHER_HOURS_HEADER = r"tow|valet|taxi|food|load|ban\b|no park|clean|sweep|rush|peak|limit|max"
"""With one of these words, a column's hours are not those in which parking is enforced."""
EXCEPTION_HEADER = r"free|except|gratis|gratuit|\b(no|non|not|off)\b"
"""With one of these words, a column says when something does not hold."""
DAYS_HEADER = r"day|\bdias?\b|jour|\btage?\b|wochentag|\bdag|giorn"
OWN_DAYS_WORDS = (
    r"days?|week|weekdays?|of|in|effect|op|operati\w+|enforce\w+|paid|dias?|semana|de|da"
)
"""A header of only these words is about the days on which the row itself holds."""
TASK_DAYS_WORDS = rf"{OWN_DAYS_WORDS}|sweep\w*|clean\w*|service|collection|schedule\w*|jours?"
DAYS_OFF_HEADER = r"days? off|off days?|rest days?|folgas?|descansos?|dias libres"
PERSON_HEADER = (
    r"^(full |staff |employee |officer )?name$|employee|staff|\bnom(e|bre)?$|funcionario"
)
SEASON_HEADER = r"season|months|meses|epoca|temporada|saison"
WEEK_HEADER = r"^(?:week|wk|semana|semaine|woche) ?([1-5])(?: of ?mon(?:th)?)?$"
START_HEADER = (
    r"start|begin|demarr|\bfrom|\b(first|inicio|desde|deb(ut)?|von|van|inizio|anfang|dal)\b"
)
END_HEADER = (
    r"\bend|\bto ?(hour|time|date)|\b(to|until|last|finish|fim|fin|ate|hasta|bis|tot|fine)\b"
    r"|ende\b|\beind"
)
EDIT_HEADER = (
    r"updat|edit|modif|creat|install|\bmaj\b|[ca]tualiz|aktual|aggiorn|inspect|check|review|visit"
)
"""A date under such a header says when the row was written, and not when it holds."""
TIME_LIMIT_HEADER = (
    r"time ?limit|max ?(time|stay|dur)|meter time|tempo max|tiempo max|duree max|parkdauer"
)

ENDED_HEADER = (
    r"remov|retire|delet|expir|decommis|\bend ?date|date end|valid (to|until)|baja|baixa|data fim"
)
"""A date under such a header says when the thing in the row came to an end."""
OTHER_END_HEADER = r"warrant|garant|certif|contract|batter"
IN_USE_HEADER = r"^(is )?(active|enabled|in service|in use|a[c]?ti[vf][oa]?|aktiv)$"
STATUS_HEADER = r"stat|estado|situa|etat|life ?cycle|void|cancel|condition"
PLAIN_STATUS_HEADER = r"status|statut|\b(estado|etat|stato|situacao|zustand|life ?cycle)\b"
"""Under such a header, even codes of unknown sense may mark rows that are out of use."""
NOT_IN_USE = (
    r"\b(remov|inactiv|deactiv|desactiv|inativ|desativ|propos|retired|retirad|delet|decommis|abandon|supprim)"
    r"|\b(unbuilt|vacated|planned|pending|future|paper|baja|stillgelegt)\b"
    r"|\b(hors service|fuera de servicio|ausser betrieb)\b"
    r"|out of (service|order|use)|not (in use|in service|built|installed)"
)
RULE_HEADER = r"rule|regel|regul|regla|regra|regime|restric"
BANNED = r"\bno (parking|stopping|standing|waiting)|unzulassig|verbot|interdit|pro(h)?ibid|divieto"
"""A stretch with these words in its rule is no place to park."""
OFF_THE_STREET = r"private prop|\boff ?street|\bcar park\b|parking garage"
IMPACT_HEADER = r"impact|closure|restrict|effect|type|tipo|\bart\b|sperr|afec|condicion"
CLOSED = (
    r"\bclos(ed|ure)|\bbarr(age|ee?)\b|\bferme|sperr|\bcort(e|ad[oa])\b|cerrad|afgesloten|chius"
)
WHOLE = r"^(full|total|complete|yes|true)"
PARTLY_CLOSED = (
    r"parti|parcial|parzial|halb|\bteil|(?<!all )\blanes?\b|spur|carril|shoulder|sidewalk|foot"
    r"|pavement|gehweg|radweg|trottoir|acera|passeio|parking|\bnot?\b|\bbus\b|cycl|path"
)
"""Road works with these words leave a way for vehicles, even if they close something."""
CALLED_OFF = (
    r"^(re)?open(ed)?$|\b(cancel|withdrawn|refused|denied|rejected|annul|anulad|abgesagt|storn)"
)
SIDE_HEADER = r"side|lado|\bcote|\blato|seite|zijde"
SENSOR_HEADER = r"stat|estado|etat|occup|ocupa|presen|beleg"
SPACES_HEADER = r"spaces|[ck]apa[cz]i|stellpl|\bplaces\b|plazas|vagas|lugares|\bposti\b|plaatsen"
STREET_WORD = (
    r"\b(street|st|avenue|ave?|road|rd|drive|dr|lane|ln|boulevard|blvd|bl|bd|way|place|pl|ct|terr?"
    r"|pkwy|cir|hwy|sq|cres|aly|trl|pky|plz|loop|court|circle|terrace|parkway|crescent|close"
    r"|rua|avenida|praca|travessa|calle|carrer|paseo|rue|chemin|quai|via|viale|corso|piazza)\b"
    r"|(strasse|str|weg|(?<!park)(?<!stell)platz|allee|gasse|straat|laan|gade|vej|gatan)\b"
)
"""Most names of streets have one of these words."""
NOT_A_TICKET = r"^(void|test$|spoil|anulad|annul|storn)"
"""A ticket with this status was never given. One that was waived on appeal is still a find."""

OFFENCE_HEADER = r"offen[cs]e|violat|contraven|infra[ctç]|descri|denuncia|hecho|tatbestand|reason"
PERSONAL_HEADER = (
    r"violator|infrac?tor|offender|owner|driver|keeper|halter|officer|agent|vehic|veicul|fahrzeug"
    r"|plate|matricul|placa|kennz|^(\w+ )?(first|last|full|sur) ?name$|^(name|nome?|nombre)$"
)
"""In a file of tickets, no value under such a header is ever shown."""
BY_CAMERA = (
    r"camera|cctv|\bph(o)?to\b|by post|postal|bus (lane|gate)|box junction|yellow box|red light"
    r"|speed|moving traffic|banned turn|prohibited turn|no entry|radar|velocidad|semaforo"
    r"|carril bus|fotomulta|geschwindigkeit|rotlicht|vitesse"
)
"""A value with these words is about a camera's offence, or one of moving traffic."""
ABOUT_PARKING = r"park|stand|stop|wait|estacion|station|parad|halte|sosta"
NAMES_A_STREET_HEADER = r"street|\bstr?\b|road|rue|voie|calle|rua|\bvia\b|stra[sa]|cross"
STRETCH_START_HEADER = rf"{START_HEADER}|cross\w* ?(1|a)\b"
STRETCH_END_HEADER = rf"{END_HEADER}|^to|cross\w* ?(2|b)\b"
STRETCH_LIMITS_HEADER = r"limit|between|\bentre|extent|section|tramo|trecho|abschnitt|tussen"
NO_PLACE_HEADER = (
    rf"{OFFENCE_HEADER}|{IMPACT_HEADER}|{PERSONAL_HEADER}|mail|home|applicant|contractor|company"
    r"|detour|diversion|umleit|deviat|desvio|alternat|comment|purpose"
)
"""A column with such a header may name streets, but does not say where its row is."""
NO_COUNT_HEADER = (
    r"id$|\b(id|cod\w*|feature|[xy])\b|zon[ea]|district|ward|sector|area|street|house|block|postal"
    r"|rate|tarif|price|fee|time|quart|bezirk|hour|hora|dur|min|max|limit|len|met(er|re)|width|angle|type|tipo|cat|year|stat"
    r"|\b(n[or]|num|numero|civic\w*|police)\b"
)
"""Small numbers under such a header do not count parking spaces."""
