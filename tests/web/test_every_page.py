"""Tour every kind of page, in Portuguese, at a laptop's size and a phone's."""

import re

from axe_playwright_python.sync_playwright import Axe

from tests.base.test_languages import catalogue, forms
from tests.web.supervisor import CITY_FILES, town_map

_WORDS_SHOWN = """() => {
  const body = document.body.cloneNode(true);
  body.append(...[...body.querySelectorAll("template")].map((node) => node.content));
  body.querySelectorAll("script, code, [translate=no], [lang=en]").forEach((node) => node.remove());
  const texts = [document.title];
  const walker = document.createTreeWalker(body, NodeFilter.SHOW_TEXT);
  while (walker.nextNode()) texts.push(walker.currentNode.data);
  for (const name of ["aria-label", "placeholder", "title", "data-confirm"]) {
    texts.push(...[...body.querySelectorAll(`[${name}]`)].map((node) => node.getAttribute(name)));
  }
  return texts.join("\\n");
}"""
_BARRIERS = """async (runOnly) => {
  const options = { resultTypes: ["violations"], ...(runOnly && { runOnly }) };
  const { violations } = await axe.run(options);
  const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
  return serious.map(({ id, nodes }) => [id, nodes[0].html]);
}"""
_LAYOUT_RULES = ["color-contrast", "scrollable-region-focusable"]
"""These are the rules of accessibility whose result can depend on the size of the screen."""
# Quoted values, names in tables and the names of files are the user's own.
_USERS_TEXT = re.compile(r"'[^'\n]*'|`[^`]*`|\S+\.(csv|json)|http\S+")


def words(text):
    """Return the set of words in a text, in lower case."""
    return set(re.findall(r"[^\W\d_]{2,}", text.lower()))


def english_only():
    """Return the words of our English that our Portuguese never uses, except the town's names."""
    messages = [message for message in catalogue("pt") if message.id]

    def words_in(texts):
        joined = " ".join(form for text in texts for form in forms(text))
        return words(_USERS_TEXT.sub("", joined))

    english = words_in(message.id for message in messages)
    portuguese = words_in(message.string for message in messages)
    common = words("the and with from this that are was not of is to it")
    names = " ".join(re.findall(r'"name": ?"([^"]*)"', town_map().decode()))
    return (english - portuguese | common) - words(names)


def tour(user):
    """Go through the app, and yield at each page."""
    user.open("/")
    user.click("Português")
    yield
    user.choose_file("Escolher um ficheiro", "Vila.json", town_map())
    yield
    user.click("Usar este ficheiro")
    user.shorten_searches()
    for name, content in (
        ("foto.csv", b"lon,lat\n1,?"),
        ("multas.csv", (CITY_FILES / "tickets.csv").read_bytes()),
    ):
        user.choose_file("Adicionar ficheiro", name, content)
        yield
    for name in ("Usar este ficheiro", "Voltar ao dia"):
        user.click(name)
        yield
    user.type("Nome da rua", "Dogwood")
    user.type("Início agente-1", "cedo")
    yield
    user.type("Início agente-1", "10")
    user.click("Planear a fiscalização")
    yield
    user.click("Planear o resto do dia")
    user.type("A partir das", "12")
    for names in (
        ["O que mudou"],
        ["O plano mais recente", "Enviar aos telemóveis"],
        ["Dia a dia"],
        ["Fiscalização", "Planear a semana"],
        ["Fiscalização", "Quantos agentes?"],
        ["Setores"],
        ["Desenhar os setores"],
        ["Usar estes setores"],
        ["Viaturas"],
        ["Camiões", "Planear os camiões"],
        ["Planos"],
        ["Dados"],
    ):
        for name in names:
            user.click(name)
        yield
    for path in ("tables/shifts", "compare?run=1&run=2&run=4", "outlook/collect", "amounts"):
        user.open(f"/cases/1/{path}")
        yield
    user.open("/cases/1/progress")
    user.open(user.page.locator("a[href*='/crew/']").first.get_attribute("href"))
    yield
    user.open("/cases/1/runs/1/play")
    yield
    user.open("/cases/1/day/sectors")
    user.type("Número de setores", "9999")
    yield
    user.open("/")
    for name in ("Centro de Helsínquia", "Viaturas", "Previsão de dinheiro"):
        user.click(name)
    yield
    for name in ("Viaturas", "Planear as viaturas"):
        user.click(name)
    yield


def test_no_page_has_english_or_a_serious_barrier_or_scrolls_sideways(user):
    english = english_only()
    axe_script = Axe().axe_script
    defects = []
    assert {"kerb", "the", "shift"} <= english
    for _ in tour(user):
        page = user.page
        lines = _USERS_TEXT.sub("", page.evaluate(_WORDS_SHOWN)).splitlines()
        untranslated = [line.strip() for line in lines if words(line) & english]
        defects += [(page.url, words(line) & english, line) for line in untranslated[:3]]
        page.evaluate(axe_script)
        for width, height, rules in ((390, 844, _LAYOUT_RULES), (1366, 768, None)):
            page.set_viewport_size({"width": width, "height": height})
            if page.evaluate("document.documentElement.scrollWidth") > width:
                defects.append((page.url, "too wide", width))
            defects += [(page.url, *barrier) for barrier in page.evaluate(_BARRIERS, rules)]
    assert not defects, "\n".join(map(str, defects))
