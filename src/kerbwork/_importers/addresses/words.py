"""List the words of street names in English, Portuguese and Spanish, without case or accents."""


def _canonical_forms(entries: str) -> dict[str, str]:
    """Map every form of a word to its canonical form, which is the first in its entry.

    Entries are separated by commas, and the forms within one by spaces.
    """
    return {form: entry.split()[0] for entry in entries.split(",") for form in entry.split()}


def _numbered(entries: str, first: int, step: int) -> dict[str, int]:
    """Map every word in a list of comma-separated entries to the number of its entry."""
    return {
        word: first + step * index
        for index, entry in enumerate(entries.split(","))
        for word in entry.split()
    }


# These street types follow the name, as in English.
STREET_TYPE_SUFFIXES = _canonical_forms(
    """street st str, avenue ave av avn, boulevard blvd bl bv blv, road rd, drive dr, lane ln,
    alley al aly ally, place pl, court ct crt, terrace ter terr, parkway pkwy pky, highway hwy,
    square sq, circle cir crcl, crescent cres, way wy, plaza plz, trail trl, expressway expy,
    freeway fwy, gardens gdns, grove grv, close, parade pde, walk, quay, row, mews"""
)
# These come before the name, as in Portuguese and Spanish.
STREET_TYPE_PREFIXES = _canonical_forms(
    """rua r, avenue avenida av avda avd ave avinguda, calle c cl cll carrer, travessa tv trav trv
    travesia, plaza praca pc pca pr pl pz pza plz placa, largo lg lgo, alameda al, estrada est estr,
    rodovia rod, beco bc, calcada cc calc, praceta pct, viela, passeio paseo po ps pso passeig,
    glorieta gta gl, ronda rda, camino cmno caminho cam, carretera ctra, carrera cra kr,
    pasaje pje psje, callejon cjon, cuesta, bulevar blvr, escadas esc, cais, rotunda, ladeira"""
)
# A directional is the N of N Main St.
DIRECTIONALS = _canonical_forms(
    """north n no nth, south s so sth, east e, west w, northeast ne, northwest nw, southeast se,
    southwest sw"""
)
# People often leave these titles out of a name.
TITLES = _canonical_forms(
    """saint st s sao san santo sto santa sta ste, dom d don dona dna, doctor dr dra doutor doutora,
    professor prof profa profesor professora, engenheiro eng ingeniero ing, general gen gral gal,
    coronel cel cnel, capitao cap capitan, tenente ten teniente tte, marechal mal mariscal,
    almirante alm, presidente pres pdte president, padre pe, senador sen, deputado dep,
    governador gov, conselheiro cons, comendador com, visconde visc, marques marq,
    junior jr, reverend rev, arquiteto arq arquitecto, major maj,
    comandante cmte"""
)
ABBREVIATIONS = _canonical_forms(
    """mount mt, fort ft, heights hts, center centre ctr, senhora sra senora,
    nossa nsa nuestra ntra, francisco fco, maria ma, martinlutherking mlk,
    north n, east e, west w"""
)
# Articles and prepositions are ignored when names are compared.
STOP_WORDS = frozenset(
    [
        "de",
        "da",
        "do",
        "das",
        "dos",
        "del",
        "la",
        "las",
        "los",
        "el",
        "the",
        "of",
        "and",
        "y",
        "e",
        "o",
        "a",
    ]
)

_ONE_TO_TWENTY_NINE = """one first um primeiro primeira uno primero primera,
    two second dois segundo segunda, three third tres terceiro tercero tercera,
    four fourth quatro cuatro, five fifth cinco,
    six sixth seis, seven seventh sete siete, eight eighth oito ocho, nine ninth nove nueve,
    ten tenth dez diez, eleven eleventh onze once, twelve twelfth doze doce,
    thirteen thirteenth treze trece, fourteen fourteenth catorze quatorze catorce,
    fifteen fifteenth quinze quince, sixteen sixteenth dezasseis dezesseis dieciseis,
    seventeen seventeenth dezassete dezessete diecisiete, eighteen eighteenth dezoito dieciocho,
    nineteen nineteenth dezanove dezenove diecinueve, twenty twentieth vinte veinte,
    veintiuno, veintidos, veintitres, veinticuatro, veinticinco, veintiseis, veintisiete,
    veintiocho, veintinueve"""
_TENS_FROM_THIRTY = """thirty thirtieth trinta treinta, forty fortieth, fifty fiftieth,
    sixty sixtieth, seventy seventieth, eighty eightieth, ninety ninetieth"""
_ROMAN_FROM_TWO = """ii iii iv v vi vii viii ix x xi xii xiii xiv xv xvi xvii xviii xix xx
    xxi xxii xxiii xxiv xxv"""
NUMBERS = {
    **_numbered(_ONE_TO_TWENTY_NINE, first=1, step=1),
    **_numbered(_TENS_FROM_THIRTY, first=30, step=10),
    **{word: number for number, word in enumerate(_ROMAN_FROM_TWO.split(), 2) if len(word) > 1},
}
"""This gives the value of each number word. V and X are left out, since they may be initials."""

COMPASS_VECTORS = {
    word: vector
    for words, vector in {
        "n north norte": (0.0, 1.0),
        "s south sul sur": (0.0, -1.0),
        "e east este leste nascente": (1.0, 0.0),
        "w west oeste poente": (-1.0, 0.0),
        "ne northeast": (0.7, 0.7),
        "nw northwest": (-0.7, 0.7),
        "se southeast": (0.7, -0.7),
        "sw southwest": (-0.7, -0.7),
    }.items()
    for word in words.split()
}
"""This gives the unit vector (east, north) of each compass point."""
PARITIES = {"even": 0, "par": 0, "pares": 0, "odd": 1, "impar": 1, "impares": 1}
"""This gives the house number modulo 2 on the side of the street that each word names."""
STREET_ENDS = {"end", "dead end", "deadend", "end of street", "cul de sac", "cul-de-sac", "fim"}
"""A schedule may write one of these in place of a cross street."""
