"""List the words, in headers and in values, that show what an unused column holds.

Each entry is a regular expression. It is sought in text that is in lower case, has no accents, and
has one space between its words. The languages are English, Portuguese, Spanish, French, German,
Dutch and Italian.
"""

ONE_WAY_HEADER = r"one ?way|sentido unico|mao unica|sens ?unique|einbahn|eenrichting|senso unico"
DIRECTION_HEADER = rf"{ONE_WAY_HEADER}|dir(ection|ec)?\b|flow|sentido|\bsens\b|richt(ung|ing)|traf"
STREET_NAME_HEADER = (
    r"name|street|\broad\b|label|\bnom|toponim|\bnaam|stra(ss|at)|\b(calle|via|rua|voie|denom)"
)
OTHER_NAME_HEADER = r"\b(from|to|cross|alt|alias|old|former|owner|type|class|left|right|l|r)\b"
"""With one of these words, a header is not that of the street's own name."""

HOURS_HEADER = r"hour|\bhrs|hora|orari|operat|schedule|zeit|tijd|enforce|\btimes?\b|\bwhen\b"
OTHER_HOURS_HEADER = r"tow|valet|taxi|food|load|ban\b|no park|clean|sweep|rush|peak|limit|max"
"""With one of these words, a column's hours are not those in which parking is enforced."""
EXCEPTION_HEADER = r"free|except|gratis|gratuit|\b(no|non|not|off)\b"
"""With one of these words, a column says when something does not hold."""
DAYS_HEADER = r"day|\bdias?\b|jour|\btage?\b|wochentag|\bdag|giorn"
DAYS_OFF_HEADER = r"days? off|off days?|rest days?|folgas?|descansos?|dias libres"
PERSON_HEADER = (
    r"^(full |staff |employee |officer )?name$|employee|staff|\bnom(e|bre)?$|funcionario"
)
SEASON_HEADER = r"season|months|meses|epoca|temporada|saison"
WEEK_HEADER = r"^(?:week|wk|semana|semaine|woche) ?([1-5])(?: of ?mon(?:th)?)?$"
START_HEADER = r"start|begin|\bfrom|\b(first|inicio|desde|debut|von|van|inizio)\b"
END_HEADER = (
    r"\bend|\bto ?(hour|time|date)|\b(to|until|last|finish|fim|fin|ate|hasta|bis|ende|tot|fine)\b"
)
TIME_LIMIT_HEADER = (
    r"time ?limit|max ?(time|stay|dur)|meter time|tempo max|tiempo max|duree max|parkdauer"
)

ENDED_HEADER = (
    r"remov|retire|delet|expir|decommis|\bend ?date|date end|valid (to|until)|baja|baixa|data fim"
)
"""A date under such a header says when the thing in the row came to an end."""
IN_USE_HEADER = r"^(is )?(active|enabled|in service|in use|a[c]?ti[vf][oa]?|aktiv)$"
STATUS_HEADER = r"stat|estado|situa|etat|life ?cycle|void|cancel|condition"
NOT_IN_USE = (
    r"\b(remov|inactiv|inativ|desativ|propos|retired|retirad|delet|decommis|abandon|supprim|unbuilt|vacated)"
    r"|\b(planned|future|paper|baja|hors service|fuera de servicio|ausser betrieb|stillgelegt)\b"
    r"|out of (service|order|use)|not (in use|in service|built|installed)"
)
NOT_A_TICKET = r"^(void|test$|spoil|anulad|annul|storn)"
"""A ticket with this status was never given. One that was waived on appeal is still a find."""

OFFENCE_HEADER = r"offen[cs]e|violat|contraven|infra[ctç]|descri|denuncia|hecho|tatbestand|reason"
BY_CAMERA = (
    r"camera|cctv|\bph(o)?to\b|by post|postal|bus (lane|gate)|box junction|yellow box|red light"
    r"|speed|moving traffic|banned turn|prohibited turn|no entry|radar|velocidad|semaforo"
    r"|carril bus|fotomulta|geschwindigkeit|rotlicht|vitesse"
)
"""A value with these words is about a camera's offence, or one of moving traffic."""
ABOUT_PARKING = r"park|stand|stop|wait|estacion|station|parad|halte|sosta"
