"""A case's settings.toml, which holds what flags can also say."""

import datetime
import re
import tomllib
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.files import read_text
from kerbwork._base.languages import languages
from kerbwork._base.text import listed, quoted

FILE_NAME = "settings.toml"


class Factors(BaseModel):
    """The weights of what goes into criticality."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    offences: float = Field(default=1.0, ge=0)
    severity: float = Field(default=0.0, ge=0)
    occupancy: float = Field(default=0.0, ge=0)
    tariff: float = Field(default=0.0, ge=0)
    permits: float = Field(default=0.0, ge=0)
    neglect: float = Field(default=0.0, ge=0)


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    seconds: float | None = Field(default=None, gt=0)
    iterations: int | None = Field(default=None, ge=0)
    seed: int = Field(default=0, ge=0)
    threads: int | None = Field(default=None, ge=1)
    method: str | None = None
    parameters: dict[str, float] = {}
    date: datetime.date | None = None
    holidays: str | None = None
    credit: str = ""
    encoding: str | None = None
    formats: tuple[Literal["all", "pdf", "gpx", "geojson", "xlsx", "csv"], ...] = ()
    language: str = "en"
    crs: str | None = None
    closed_streets: tuple[str, ...] = ()
    decimal: Literal[".", ","] | None = None
    day_first: bool | None = None
    timezone: str | None = None
    factors: Factors = Factors()
    half_life_days: float = Field(default=28.0, gt=0)
    match_m: float = Field(default=50.0, gt=0)
    offences_per_car: float = Field(default=0.1, gt=0)
    check_min_per_offence: float = Field(default=2.0, ge=0)
    spaces_only: bool = False
    walk_cost: float = Field(default=0.0, ge=0, le=1e12)
    rise: float | None = Field(default=None, ge=0, le=100)
    variety: float | None = Field(default=None, ge=0, lt=1)
    max_wait_days: int | None = Field(default=None, ge=1, le=1000)
    count: int | None = Field(default=None, ge=1)
    areas: int | None = Field(default=None, ge=1)
    min_load: float | None = Field(default=None, ge=0)
    max_load: float | None = Field(default=None, ge=0)
    unbalanced: bool = False
    fresh: bool = False
    working_days: int = Field(default=6, ge=1, le=7)
    min_cash: float = Field(default=0.0, ge=0)
    min_forced: int = Field(default=0, ge=0)
    max_forced: int | None = Field(default=None, ge=0)
    even_out: bool = False
    trucks: int | None = Field(default=None, ge=1, le=10_000)
    capacity: float | None = Field(default=None, gt=0, le=1e9)
    shift_min: float | None = Field(default=None, gt=0, le=1e9)
    streets: str | None = None
    both_sides: bool = False
    service_km_per_h: float | None = Field(default=None, ge=0.1)
    on_foot: bool = False
    partial: bool = False
    service_min: float = Field(default=2.0, ge=0)
    traffic: Literal["left", "right"] = "right"
    u_turn_min: float | None = Field(default=None, ge=0)
    travel_factor: float = Field(default=1.0, gt=0)
    calibrate: Literal["no", "all-day", "hourly"] = "no"
    model: Literal["default", "study"] = "default"
    weights: tuple[Annotated[float, Field(ge=0)], ...] = (1, 1, 1)
    full_box: float = Field(default=1500.0, gt=0)
    longest_gap_h: float = Field(default=240.0, gt=0)
    walk_m_per_min: float = Field(default=75.0, ge=1)
    drive_km_per_h: float = Field(default=20.0, ge=1)
    check_min_per_car: float = Field(default=0.25, ge=0)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            b"text".decode(name or "ascii")
        except (LookupError, ValueError):
            raise ValueError("Name a code page, like cp1251") from None
        return name

    @field_validator("language")
    @classmethod
    def _known_language(cls, code: str) -> str:
        if code not in languages():
            raise ValueError(f"Use one of {listed(languages())}")
        return code

    @field_validator("crs")
    @classmethod
    def _known_projection(cls, name: str | None) -> str | None:
        import pyproj

        try:
            pyproj.CRS(name or "EPSG:4326")
        except pyproj.exceptions.CRSError:
            raise ValueError('Name a projection, like "EPSG:25830"') from None
        return name

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            ZoneInfo(name or "UTC")
        except (KeyError, ValueError, OSError):
            raise ValueError('Name a time zone, like "Europe/Lisbon"') from None
        return name

    @field_validator("weights")
    @classmethod
    def _some_weight(cls, weights: tuple[float, ...]) -> tuple[float, ...]:
        if not any(weights):
            raise ValueError("Give at least one weight above 0")
        return weights

    @field_validator("holidays")
    @classmethod
    def _known_calendar(cls, code: str | None) -> str | None:
        if code and not re.fullmatch(r"[A-Za-z]{2,3}(-.+)?", code):
            raise ValueError('Give a country, like "PT", or a region, like "US-WA"')
        return code

    def overridden(self, **flags: Any) -> Self:
        """These settings, except for the flags that were given."""
        given = {name: value for name, value in flags.items() if value is not None}
        values = self.model_dump(exclude_unset=True)
        if given.keys() & {"seconds", "iterations"}:
            values |= {"seconds": None, "iterations": None}
        if isinstance(given.get("factors"), dict):
            given["factors"] = values.get("factors", {}) | given["factors"]
        return self._validated(values | given, "options")

    @classmethod
    def _validated(cls, values: dict[str, Any], source: str) -> Self:
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(*(_fault(source, detail) for detail in error.errors())) from None


def settings_file(folder: Path) -> Path | None:
    """Whatever the letter case of its name."""
    return min(
        (path for path in folder.glob("*.*") if path.name.lower() == FILE_NAME), default=None
    )


def read_settings(folder: Path) -> Settings:
    path = settings_file(folder)
    if path is None:
        return Settings()
    try:
        values = tomllib.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        remedy = 'Write one setting on each line, like seconds = 10 or holidays = "PT"'
        raise InputError(Fault(FILE_NAME, f"it is not TOML: {error}", remedy)) from None
    return Settings._validated(values, FILE_NAME)


def _fault(source: str, detail: Any) -> Fault:
    name = ".".join(part for part in detail["loc"] if isinstance(part, str))
    if detail["type"] != "extra_forbidden":
        cause = f"{name} cannot be {quoted(detail['input'])}"
        return Fault(
            source, cause, detail["msg"].removeprefix("Value error, ").replace("Input", "It")
        )
    known = [*Settings.model_fields, *(f"factors.{factor}" for factor in Factors.model_fields)]
    likely = get_close_matches(name, known, n=1) or known
    return Fault(source, f"there is no setting {quoted(name)}", f"Use {listed(likely, 99)}")
