"""List the words that cities' files use, mainly in English, Portuguese and Spanish.

Words are written as `slug` gives them, unless a list says otherwise. Where one string holds
several words, white space separates them.
"""

COLUMN_SYNONYMS = {
    "id": "identifier identificador codigo cod code",
    "lon": "longitude lng long longitud",
    "lat": "latitude latitud",
    "x": "easting coord_x x_coord coordenada_x gis_x utm_x point_x xcoord",
    "y": "northing coord_y y_coord coordenada_y gis_y utm_y point_y ycoord",
    "node": "node_id no nodo nudo vertice",
    "from": "from_node source origin origem origen de desde",
    "to": "to_node target destination destino para hasta",
    "length_m": "length length_metres length_meters comprimento comprimento_m distancia_m metros",
    "walk_min": "walk_minutes walking_min minutos_a_pe minutos_a_pie",
    "drive_min": "drive_minutes driving_min",
    "oneway": "one_way sentido_unico mao_unica",
    "access": "acesso acceso",
    "name": "nome nombre",
    "geometry": "wkt geom the_geom geometria",
    "street": "street_id rua rua_id calle calle_id arruamento",
    "pattern": "padrao patron",
    "spaces": "vagas lugares plazas bays",
    "occupancy": "ocupacao ocupacion taxa_ocupacao tasa_ocupacion occupancy_rate",
    "check_min": "check_minutes check_time tempo_fiscalizacao tiempo_control",
    "tariff": "tarifa tariff_band coroa",
    "permits": "disticos permisos",
    "sector": "setor",
    "zone": "zona",
    "side": "lado",
    "kerb": "kerb_id curb curb_id segmento troco trecho tramo",
    "hour": "hora",
    "criticality": "criticidade criticidad",
    "officer": "agente fiscal afe warden controlador",
    "start": "inicio start_time hora_inicio entrada",
    "end": "fim fin end_time hora_fim hora_fin saida salida",
    "time": "timestamp datetime date_time data_hora datahora fecha_hora hora issue_datetime",
    "ended": "end end_time fim fin",
    "severity": "gravidade gravedad",
    "share": "occupancy ocupacao ocupacion taxa_ocupacao tasa_ocupacion occupancy_rate",
    "key": "chave llave",
    "size": "tamanho tamano",
    "service_min": "service_minutes service_time tempo_servico tiempo_servicio",
    "hours": "opening_hours horario horario_funcionamento hours_operation operating_hours",
    "visit_hours": "visiting_hours horario_visita",
    "cash": "dinheiro efectivo",
    "forced": "obrigatorio obligatorio",
    "meter": "meter_id parquimetro",
    "amount": "valor montante importe",
    "van": "carrinha furgoneta viatura",
    "copies": "copias",
    "capacity": "capacidade capacidad",
    "minutes": "minutos",
    "direction": "sentido direcao",
    "demand": "procura demanda",
    "priority": "prioridade prioridad",
    "truck": "camiao caminhao camion",
    "date": "data fecha dia day",
    "tickets": "multas autos denuncias",
    "weekdays": "weekday days days_of_week dias dias_semana dia_semana",
    "off": "absent folga ausente",
    "rule": "regra regla",
}
"""The other headers for each column, in any table."""
COLUMN_SYNONYMS_BY_TABLE = {
    "nodes": {"id": "node_id node no nodo"},
    "streets": {
        "id": "street_id osm_id",
        "name": "street_name stname stname_ord fullname rua calle",
        "kind": "highway fclass road_class",
    },
    "kerbs": {"id": "kerb_id kerb curb_id", "pattern": "type tipo", "spaces": "capacity"},
    "meters": {"id": "meter_id meter parquimetro matricula horod_id"},
    "depots": {"id": "depot deposito"},
    "tasks": {"id": "task_id task tarefa tarea", "hours": "posted_hours"},
}
"""The headers that mean a column in one table only. They win over `COLUMN_SYNONYMS`."""
LAST_RESORT_SYNONYMS = {"id": "feature_id"}
"""The headers that mean a column only if no other header does."""

ADDRESS_HEADERS = (
    "violation_location address street_address full_address morada endereco direccion domicilio "
    "tatort adresse anschrift adres indirizzo",
    "location citation_location localizacao localizacion ubicacion lugar local",
)
"""The headers for a whole address, in two ranks, of which the first is the surer."""
STREET_NAME_HEADERS = """street_name streetname street st_name stname full_street_name addr_street
    road rua calle via nombre_via nome_rua logradouro arruamento
    strasse straat straatnaam rue voie"""
"""The headers for the street's name in an address."""
STRETCH_HEADERS = "on_street main_street road_name corridor location address local"
"""Further headers for the street of a task or a closure."""
CROSS_STREET_HEADERS = (
    "from from_street fromstreet from_st cross_street_1 start_street de desde von",
    "to to_street tostreet to_st cross_street_2 end_street ate hasta bis",
)
"""The headers for the cross streets at the start and at the end of a stretch."""
SIDE_HEADERS = "side lado blockside block_side side_of_street street_side seite cote"
HOUSE_NUMBER_HEADERS = """house_number housenumber house_no street_number street_no street_num
    address_number addr_num
    addr_housenumber civic_number st_num num_finca finca porta numero_porta numero_policia
    n_policia no_policia number
    hausnummer hausnr huisnummer civico numero num no n"""
"""The headers for the house number in an address."""
ADDRESS_TEMPLATES = (
    "{violation_in_front_of_or_opposite} {house_number} {street_name} & {intersecting_street}",
    "{violation_in_front_of_or_opposite} {house_number} {street_name}",
    "{location1} {location2} {location3} {location4}",
    "{on_street} between {from_street} and {to_street}",
)
"""Templates that join an address from several columns, as New York and Toronto publish them."""
METER_OR_BAY_ID_HEADERS = """meter_id meterid post_id space_id spaceid bay_id meter_number meter_no
    local_id codice"""
"""The headers for the id of a meter or bay, which an import can use as a row's id."""

DATE_AND_TIME_WORDS = {
    "date": "date data fecha dia day dt datum tattag",
    "time": "time hora hour datetime timestamp zeit uhrzeit tatzeit heure tijd ora",
}
"""The words that mark a header as that of a date or of a time."""
DATE_PART_HEADERS = ("year ano anio", "month mes", "day dia")
"""The headers of a date that is split into three columns."""
_RECORD_EVENT = """issue issued violation citation ticket infraction offence offense contravention
    pcn parking start begin arrival local inspection visit collection collected infracao infraccion
    denuncia multa auto autuacao emissao emision cometimento ocorrencia inicio recolha coleta"""
RECORD_EVENT_WORDS = frozenset(_RECORD_EVENT.split())
"""The words that mark a date or time as that of the record itself, as in "Issue Date"."""
_OTHER_EVENTS = """due paid payment expiry expiration expire exp hearing appeal birth updated
    modified edited loaded added entry end ended limit first effect vencimento vencimiento
    pagamento pago limite caducidad validade notificacao notificacion fim fin"""
OTHER_EVENT_WORDS = frozenset(_OTHER_EVENTS.split())
"""The words that mark a date or time as that of something else, as in "Due Date"."""

PLANNED_HEADERS = ("planned", "previsto")
"""The headers of the planned time on a crew's sheet, by which such a sheet is recognised."""
DONE_MARKS = {"x", "v", "✓", "✔", "ok", "yes", "y", "sim", "s", "done", "feito"}
"""What a crew may write in place of a time for a stop that was made, in lower case."""
NOT_DONE_MARKS = {"-", "–", "no", "não", "nao"}
"""What a crew may write in place of a time for a stop that was not made, in lower case."""

COORDINATE_COLUMNS = ("lon", "lat", "x", "y")
HEADER_FILLERS = {"of", "de", "da", "do", "del", "n", "no", "num", "numero", "number"}
"""The words that add nothing to a header, as in "Number of spaces"."""
_UNIT_PATTERN_BY_SUFFIX = {
    "_m": r"m|metres|meters|metros",
    "_min": r"mins?\.?|minut[eo]s?",
    "_h": r"h|hours?|horas?",
}
HARMLESS_NOTE_PATTERN = r"|eur|euros|usd|brl|r|kg|l|t|m3|hh_mm|min|0_1"
"""A regular expression for what may follow a header in brackets, if its column has no unit."""
TOTALS_LABELS = {"total", "totals", "totais", "totales", "total_geral", "grand_total"}
"""What the first filled cell says in a spreadsheet's row of totals."""

TABLE_SYNONYMS = {
    "streets": "ruas calles",
    "nodes": "nos nodos",
    "addresses": "moradas enderecos direcciones",
    "kerbs": "curbs",
    "criticality": "criticidade criticidad",
    "shifts": "turnos",
    "closures": "cortes ruas_fechadas",
    "offences": "offenses infracoes infracciones",
    "inspections": "fiscalizacoes inspecciones",
    "meters": "parquimetros",
    "collections": "recolhas coletas recaudaciones",
    "occupancy": "ocupacao ocupacion",
    "keys": "chaves llaves",
    "vans": "carrinhas furgonetas",
    "depots": "depositos",
    "tasks": "tarefas tareas",
    "trucks": "camioes caminhoes camiones",
}
"""The other names of each table's file or sheet."""
KEYWORD_SYNONYMS = {
    "forward": "forwards direto directo",
    "backward": "backwards inverso",
    "either": "any qualquer cualquiera",
    "three-pass": "3_pass three_passes",
    "out-and-back": "ida_e_volta ida_y_vuelta",
    "all": "todos both ambos",
    "walk": "foot pedestrian pedonal a_pe peatonal",
    "drive": "car vehicle veiculos vehiculos",
    "left": "l esquerda esquerdo izquierda izquierdo",
    "right": "r direita direito derecha derecho",
    "both": "ambos",
    "low": "baixa baja",
    "normal": "medium media",
    "high": "alta",
    "must": "required obrigatorio obligatorio",
    "closed": "fechado cerrado",
}
"""The synonyms of each keyword that a cell may hold."""
WALKWAYS = {"footway", "path", "pedestrian", "steps", "cycleway", "bridleway"}
"""OpenStreetMap's kinds of street that are closed to vehicles."""
MOTORWAYS = {"motorway", "motorway_link"}
"""OpenStreetMap's kinds of street that are closed to walkers."""
ONE_WAY_BY_WORD = {"one_way": "1", "two_way": "0"}
"""The code of a street whose traffic a layer describes in words."""
YES_WORDS = {"1", "yes", "y", "true", "t", "x", "sim", "s", "si", "verdadeiro", "verdadero", "v"}
NO_WORDS = {"0", "no", "n", "false", "f", "nao", "falso"}

_MONTHS = "jan/ene feb/fev mar apr/abr may/mai jun jul aug/ago sep/set oct/out nov dec/dez/dic"
MONTH_BY_ABBREVIATION = {
    abbreviation: number
    for number, abbreviations in enumerate(_MONTHS.split(), start=1)
    for abbreviation in abbreviations.split("/")
}
"""Each month's number, from 1, by the first three letters of its name."""
_MONTH_NAMES = """january/janeiro/enero february/fevereiro/febrero march/marco/marzo april/abril
    maio/mayo june/junho/junio july/julho/julio august/agosto sept/september/setembro/septiembre
    october/outubro/octubre november/novembro/noviembre december/dezembro/diciembre"""
MONTH_BY_WORD = MONTH_BY_ABBREVIATION | {
    name: number
    for number, names in enumerate(_MONTH_NAMES.split(), start=1)
    for name in names.split("/")
}
"""Each month's number, from 1, by its name or its abbreviation."""
MONTH_PARITY_WORDS = {
    **dict.fromkeys(("odd months", "odd month", "meses impares"), 1),
    **dict.fromkeys(("even months", "even month", "meses pares"), 2),
}
"""The words for every other month, with the number of the first such month."""
_ORDINALS = {
    1: "1st first 1a 1o 1er primeira primeiro primer primero",
    2: "2nd second 2a 2o segundo",
    3: "3rd third 3a 3o 3er terceira terceiro tercer tercero",
    4: "4th fourth 4a 4o quarto cuarto",
    5: "5th fifth 5a 5o",
    -1: "last ultima ultimo",
}
OCCURRENCE_BY_WORD = {word: number for number, words in _ORDINALS.items() for word in words.split()}
"""Which of a weekday's occurrences in the month an ordinal means. The last is −1."""
_WEEKDAY_SYNONYMS = {
    "Mo": "mo mon monday mondays seg segunda lun lunes lunedi lundi montag maandag",
    "Tu": "tu tue tues tuesday tuesdays ter terca mar martes martedi mardi dienstag dinsdag",
    "We": """we wed weds wednesday wednesdays qua quarta mie miercoles mercoledi mercredi mittwoch
        woensdag""",
    "Th": """th thu thur thurs thursday thursdays qui quinta jue jueves giovedi jeudi donnerstag
        donderdag""",
    "Fr": "fr fri friday fridays sex sexta vie viernes venerdi vendredi freitag vrijdag",
    "Sa": "sa sat saturday saturdays sab sabado sabados sabato samedi samstag zaterdag",
    "Su": "su sun sunday sundays dom domingo domingos domenica dimanche sonntag zondag",
}
WEEKDAY_BY_WORD = {word: day for day, words in _WEEKDAY_SYNONYMS.items() for word in words.split()}
"""Each day of the week as `opening_hours` syntax writes it, by any word for it."""
SHORT_WEEKS = (
    "mo di mi do fr sa so",
    "ma di wo do vr za zo",
    "lu ma me je ve sa di",
    "lu ma mi ju vi sa do",
    "lu ma me gi ve sa do",
    "lun mar mer jeu ven sam dim",
    "lun mar mer gio ven sab dom",
)
"""The week from Monday, as German, Dutch, French, Spanish and Italian shorten it.

One such word may mean different days, so they are read only in hours, and all by one language.
"""
_HOLIDAYS = "(public |bank |jours )?(holidays|feriados|festivos|feries|feiertage|festivi)"
_EXCEPT = "(except|exceto|excepto|sauf|ausser|esclus[aoi])"
EXCEPT_SUNDAYS = rf"\b(mo-su )?{_EXCEPT} (sun|sundays?|dimanches?|domingos?)( \S+ {_HOLIDAYS})?\b"
"""A regular expression for words that mean Monday to Saturday, if no other day is named."""
HOURS_REPLACEMENTS = {
    "weekdays|dias uteis|laborables|m ?- ?f|l ?- ?v|l a v": "mo-fr",
    "m ?- ?sa?t?|l ?- ?s|l a s|werktags|(giorni )?feriali": "mo-sa",
    "daily|every day|7 days( a week)?|todos l?os dias|tous les jours|taglich|dagelijks": "mo-su",
    "t/m": "-",
    "weekends": "sa-su",
    "(meters? )?in effect:?": "",
    "noon": "12pm",
    "midnight": "12am",
    "-? ?feira": "",
    f"{_EXCEPT} {_HOLIDAYS}": "",  # They close anyway.
    "closed|free|fechado|encerrado|gratis|gratuito|cerrado": "off",
}
"""Regular expressions for phrases in opening hours, with their replacements, applied in order."""
_RANGE_WORDS = "- to thru through until a as ate hasta au bis tot al alle"
RANGE_WORDS = set(_RANGE_WORDS.split())
"""What may stand between the two ends of a range of days or times, in opening hours."""
_FILLERS = (
    "and e y et und en from every on de das las du von van dal dalle h hs hrs horas uhr u uur / ' ~"
)
HOURS_FILLERS = set(_FILLERS.split())
"""The words that add nothing to opening hours."""


def synonyms_of(name: str) -> list[str]:
    """Return the synonyms of a column's or a table's name."""
    planned = {"planned": " ".join(PLANNED_HEADERS)}
    word_lists = COLUMN_SYNONYMS, TABLE_SYNONYMS, DATE_AND_TIME_WORDS, planned
    return [word for synonyms in word_lists for word in synonyms.get(name, "").split()]


def unit_pattern_for(column_name: str) -> str | None:
    """Return a regular expression for the unit that ends a column's name, or None if none does."""
    for suffix, pattern in _UNIT_PATTERN_BY_SUFFIX.items():
        if column_name.endswith(suffix):
            return pattern
    return None
