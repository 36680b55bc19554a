"""Someone at a browser, whose clicks are counted."""

import json
from pathlib import Path

from kerbwork import _demo
from tests.cases import rows_of
from tests.outputs.test_formats import pdf_text
from tests.web.serving import upload

CITY_FILES = Path(_demo.__file__).with_name("city-files")
_SETTLED = """() => document.readyState == "complete" && document.body.ariaBusy != "true"
  && !document.querySelector("[data-progress]")
  && (!document.querySelector("#map") || document.querySelector("canvas[data-painted]"))"""
# Where the map last drew something in this colour.
_FIND = """(colour) => {
  const canvas = document.querySelector("#map canvas");
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const { left, top } = canvas.getBoundingClientRect();
  const found = [];
  for (let i = 0; i < data.length; i += 4) {
    if (colour.every((part, n) => Math.abs(data[i + n] - part) < 4)) {
      found.push([left + (i / 4) % canvas.width, top + Math.floor(i / 4 / canvas.width)]);
    }
  }
  return found;
}"""


def town_map():
    """The made-up town, with a meter at some of its junctions."""
    extract = json.loads((CITY_FILES / "map.json").read_text("utf-8"))
    nodes = [own for own in extract["elements"] if own["type"] == "node"]
    tags = {"amenity": "vending_machine", "vending": "parking_tickets"}
    extract["elements"] += [own | {"id": 10**6 + own["id"], "tags": tags} for own in nodes[5:40:7]]
    return json.dumps(extract).encode()


class Supervisor:
    def __init__(self, page, client, folder):
        self.page, self.client, self.folder, self.clicks = page, client, folder, 0
        self.tables = folder / "workspace/cases/1/tables"
        page.set_default_timeout(int(__import__("os").environ.get("TT", 120_000)))
        page.set_viewport_size({"width": 1366, "height": 768})

    def open(self, path):
        self.page.goto(str(self.client.base_url.join(path)))
        self.settle()
        self.clicks = 0

    def open_town(self):
        upload(self.client, town_map(), "Vila.json", assume_parking=True)
        self.hurry()
        self.open("/cases/1")

    def hurry(self):
        with (self.tables / "settings.toml").open("a") as settings:
            settings.write("seconds = 0.3\n")

    def settle(self):
        self.page.wait_for_timeout(100)
        self.page.wait_for_function(_SETTLED)

    def control(self, name):
        button, link = (
            self.page.get_by_role(own, name=name, exact=True) for own in ("button", "link")
        )
        heading = self.page.locator("summary").get_by_text(name, exact=True)
        return button.or_(link).or_(heading).first

    def click(self, target):
        """On a control of that name, a locator, or a pixel."""
        self.clicks += 1
        if isinstance(target, list):
            self.page.mouse.click(*target)
        else:
            (self.control(target) if isinstance(target, str) else target).click()
        self.settle()

    def type(self, label, text, then="Enter"):
        self.page.get_by_label(label, exact=True).fill(text)
        self.page.keyboard.press(then)
        self.settle()

    def choose_file(self, label, name, content):
        self.clicks += 1
        (file := self.folder / name).write_bytes(content)
        with self.page.expect_navigation():
            self.page.get_by_label(label).first.set_input_files(file)
        self.settle()

    def download(self, name):
        with self.page.expect_download() as started:
            self.click(name)
        return started.value.path()

    def sheets(self, name="Print the sheets"):
        return pdf_text(self.download(name))

    def drawn_in(self, colour):
        return self.page.evaluate(_FIND, list(bytes.fromhex(colour)))

    def rows(self, table):
        return rows_of(self.tables, table)

    @property
    def text(self):
        return self.page.inner_text("body")
