"""The other words that files use, in English, Portuguese and Spanish. All are in `plain` form."""

COLUMNS = {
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
OF_ONE_TABLE = {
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
ADDRESS = (
    "violation_location address street_address full_address morada endereco direccion domicilio",
    "location citation_location localizacao localizacion ubicacion lugar local",
)
"""Headers for a whole address, in ranks from the surest. The next two are for its parts."""
STREET_NAME = """street_name streetname street st_name stname full_street_name addr_street road rua
    calle via nombre_via nome_rua logradouro arruamento"""
HOUSE_NUMBER = """house_number housenumber house_no street_number street_no street_num
    address_number addr_num
    addr_housenumber civic_number st_num num_finca finca porta numero_porta numero_policia
    n_policia no_policia number
    numero num no n"""
ADDRESS_PARTS = (
    "{violation_in_front_of_or_opposite} {house_number} {street_name} & {intersecting_street}",
    "{violation_in_front_of_or_opposite} {house_number} {street_name}",
    "{location1} {location2} {location3} {location4}",
    "{on_street} between {from_street} and {to_street}",
)
"""Addresses in several columns, as New York and Toronto publish them."""
IDS_OF_PLACES = "meter_id post_id space_id spaceid bay_id meter_number meter_no"
LAST_RESORT = {"id": "feature_id"}
WORDS_FOR = {"date": "date data fecha dia day dt", "time": "time hora hour datetime timestamp"}
DATE_PARTS = ("year ano anio", "month mes", "day dia")
_OWN_EVENT = """issue issued violation citation ticket infraction offence offense contravention pcn
    parking start begin arrival local inspection visit collection collected infracao infraccion
    denuncia multa auto autuacao emissao emision cometimento ocorrencia inicio recolha coleta"""
OWN_EVENT = frozenset(_OWN_EVENT.split())
"""Words that mark a date or time as that of the record itself."""
_OTHER_EVENTS = """due paid payment expiry expiration expire exp hearing appeal birth updated
    modified edited loaded added entry end ended limit first effect vencimento vencimiento
    pagamento pago limite caducidad validade notificacao notificacion fim fin"""
OTHER_EVENTS = frozenset(_OTHER_EVENTS.split())
PLANNED = ("planned", "previsto")
TICKS = {"x", "v", "✓", "✔", "ok", "yes", "y", "sim", "s", "done", "feito"}
NOT_DONE = {"-", "–", "no", "não", "nao"}
COORDINATES = ("lon", "lat", "x", "y")
LITTLE_WORDS = {"of", "de", "da", "do", "del", "n", "no", "num", "numero", "number"}
UNITS = {"_m": r"m|metres|meters|metros", "_min": r"mins?\.?|minut[eo]s?", "_h": r"h|hours?|horas?"}
HARMLESS_NOTES = r"|eur|euros|usd|brl|r|kg|l|t|m3|hh_mm|min|0_1"
TOTALS = {"total", "totals", "totais", "totales", "total_geral", "grand_total"}
TABLES = {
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
KEYWORDS = {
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
WALKWAYS = {"footway", "path", "pedestrian", "steps", "cycleway", "bridleway"}
MOTORWAYS = {"motorway", "motorway_link"}
YES = {"1", "yes", "y", "true", "t", "x", "sim", "s", "si", "verdadeiro", "verdadero", "v"}
NO = {"0", "no", "n", "false", "f", "nao", "falso"}

_MONTHS = "jan/ene feb/fev mar apr/abr may/mai jun jul aug/ago sep/set oct/out nov dec/dez/dic"
MONTHS = {name: n for n, names in enumerate(_MONTHS.split(), start=1) for name in names.split("/")}
DAYS = {
    name: day
    for day, names in {
        "Mo": "mo mon monday seg segunda lun lunes",
        "Tu": "tu tue tues tuesday ter terca mar martes",
        "We": "we wed wednesday qua quarta mie miercoles",
        "Th": "th thu thur thurs thursday qui quinta jue jueves",
        "Fr": "fr fri friday sex sexta vie viernes",
        "Sa": "sa sat saturday saturdays sab sabado sabados",
        "Su": "su sun sunday sundays dom domingo domingos",
    }.items()
    for name in names.split()
}
DAY_SPANS = {
    "weekdays|dias uteis|laborables|m ?- ?f|l ?- ?v|l a v": "mo-fr",
    "m ?- ?sa?t?|l ?- ?s|l a s": "mo-sa",
    "daily|every day|todos os dias|todos los dias": "mo-su",
    "weekends": "sa-su",
    "noon": "12pm",
    "midnight": "12am",
    "-? ?feira": "",
    "(except|exceto|excepto) (public )?(holidays|feriados|festivos)": "",  # They close anyway.
    "closed|free|fechado|encerrado|gratis|gratuito|cerrado": "off",
}
UNTIL = {"-", "to", "thru", "through", "until", "a", "as", "ate", "hasta"}
FILLERS = {"and", "e", "y", "from", "de", "das", "las", "h", "horas", "/"}


def words_for(name: str) -> list[str]:
    """The other words for a column or a table."""
    known = COLUMNS, TABLES, WORDS_FOR, {"planned": " ".join(PLANNED)}
    return [word for words in known for word in words.get(name, "").split()]
