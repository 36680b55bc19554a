"""Use the app in a browser as a supervisor would, counting the clicks."""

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
# This returns the pixels of the map that have a colour.
_PIXELS_OF_COLOUR = """(colour) => {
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
    """Return a map extract of the made-up town, with a meter at some of its junctions."""
    extract = json.loads((CITY_FILES / "map.json").read_text("utf-8"))
    nodes = [node for node in extract["elements"] if node["type"] == "node"]
    tags = {"amenity": "vending_machine", "vending": "parking_tickets"}
    extract["elements"] += [
        node | {"id": 10**6 + node["id"], "tags": tags} for node in nodes[5:40:7]
    ]
    return json.dumps(extract).encode()


class Supervisor:
    """Drive one browser page, and wait after each action until the page has settled."""

    def __init__(self, page, client, folder):
        self.page = page
        self.client = client
        self.folder = folder
        self.clicks = 0
        self.tables = folder / "workspace/cases/1/tables"
        page.set_default_timeout(120_000)
        page.set_viewport_size({"width": 1366, "height": 768})

    def open(self, path):
        """Go to an address, and start counting clicks from zero."""
        self.page.goto(str(self.client.base_url.join(path)))
        self.settle()
        self.clicks = 0

    def open_town(self):
        """Make a case of the town's map, and open its first page."""
        upload(self.client, town_map(), "Vila.json", assume_parking=True)
        self.shorten_searches()
        self.open("/cases/1")

    def shorten_searches(self):
        """Set the case's searches to take 0.3 seconds."""
        with (self.tables / "settings.toml").open("a") as settings:
            settings.write("seconds = 0.3\n")

    def settle(self):
        """Wait until the page has loaded, has no work under way, and has painted its map."""
        self.page.wait_for_timeout(100)
        self.page.wait_for_function(_SETTLED)

    def control(self, name):
        """Return the first button, link or section heading that has this name."""
        button = self.page.get_by_role("button", name=name, exact=True)
        link = self.page.get_by_role("link", name=name, exact=True)
        heading = self.page.locator("summary").get_by_text(name, exact=True)
        return button.or_(link).or_(heading).first

    def click(self, target):
        """Click a control by its name, or a locator, or a pixel."""
        self.clicks += 1
        if isinstance(target, list):
            self.page.mouse.click(*target)
        elif isinstance(target, str):
            self.control(target).click()
        else:
            target.click()
        self.settle()

    def type(self, label, text, then="Enter"):
        """Fill in the field with this label, and then press a key."""
        self.page.get_by_label(label, exact=True).fill(text)
        self.page.keyboard.press(then)
        self.settle()

    def choose_file(self, label, name, content):
        """Upload a file through the button with this label."""
        self.clicks += 1
        file = self.folder / name
        file.write_bytes(content)
        with self.page.expect_navigation():
            self.page.get_by_label(label).first.set_input_files(file)
        self.settle()

    def download(self, name):
        """Click a link, and return the path of the file that it downloads."""
        with self.page.expect_download() as started:
            self.click(name)
        return started.value.path()

    def sheets(self, name="Print the sheets"):
        """Download the crews' sheets, and return the text of each page."""
        return pdf_text(self.download(name))

    def drawn_in(self, colour):
        """Return the pixels of the map that have a colour, which is given in hexadecimal."""
        return self.page.evaluate(_PIXELS_OF_COLOUR, list(bytes.fromhex(colour)))

    def rows(self, table):
        return rows_of(self.tables, table)

    @property
    def text(self):
        return self.page.inner_text("body")
