"""How an option is declared. Its setting, its flag and its field in the app all follow from that.

This module and the declarations import nothing heavy, so that `kerbwork --help` is quick.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, fields, replace
from difflib import get_close_matches
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Self, Union, get_args, get_origin, get_type_hints

from kerbwork._base.faults import Fault, InputError
from kerbwork._base.text import comma_list, format_number, phrase, quoted


@dataclass(frozen=True, eq=False)
class Option:
    """Annotates a field of some `Options`."""

    help: str
    _: KW_ONLY
    unit: str = ""
    when_unset: str = ""
    """What happens without it, if its default does not say."""
    ge: float | None = None
    gt: float | None = None
    le: float | None = None
    lt: float | None = None
    check: Callable[[Any], object] | None = None
    """Raises ValueError with the remedy."""
    replaces: str = ""
    """Another option, which this one clears when it is given."""
    offered: bool = True
    """Whether its planner's command and `load` take it."""
    in_file: bool = True
    """Whether settings.toml may hold it."""
    recorded: bool = False
    """Whether checking a plan needs it again, so that plan.json keeps it."""
    flag: str = ""
    """If it is not the option's own name."""
    value_pattern: str = ""
    """What a value looks like. With commas, one flag holds a list; without, it is repeated."""
    label: str = ""
    """With one, it has a field in the app."""
    # These come from the field.
    name: str = ""
    type: Any = None
    """Without None, which always stands for an option that is not given."""
    default: Any = None


@dataclass(frozen=True, kw_only=True)
class Options:
    """Values that have been checked against their declarations."""

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return _declared(cls)  # type: ignore[arg-type]  # mypy doubts that a class is hashable

    @classmethod
    def pick(cls, *names: str) -> list[Option]:
        return [cls.declared()[name] for name in names]

    @classmethod
    def declared_beyond(cls, base: type["Options"]) -> list[Option]:
        """Those that it adds to its base."""
        return [option for name, option in cls.declared().items() if name not in base.declared()]

    def overridden(self, **given: object) -> Self:
        """With those that are not None. A table of values is added to, and not replaced."""
        return self._with(given, "options", self.declared())

    def with_file(self, values: Mapping[str, object], source: str) -> Self:
        known = {name: option for name, option in self.declared().items() if option.in_file}
        return self._with(values, source, known)

    def _with(
        self, given: Mapping[str, Any], source: str, known: Mapping[str, Option], within: str = ""
    ) -> Self:
        cleared: dict[str, None] = {}
        values, faults = {}, list[Fault]()
        for name, value in given.items():
            if value is None:
                continue
            try:
                if name not in known:
                    raise InputError(_unknown(source, within, name, known))
                values[name] = self._checked(known[name], value, source, within)
                cleared |= {known[name].replaces: None} if known[name].replaces else {}
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(*faults)
        return replace(self, **cleared | values)

    def _checked(self, option: Option, value: Any, source: str, within: str) -> Any:
        from pydantic import ValidationError

        before, name = getattr(self, option.name), within + option.name
        if isinstance(before, Options) and isinstance(value, Mapping):
            return before._with(value, source, before.declared(), f"{name}.")
        if isinstance(value, str) and get_origin(option.type) is tuple:
            value = value.split(",") if "," in option.value_pattern else [value]
        try:
            checked = _adapter(option).validate_python(value)
            if option.check:
                option.check(checked)
        except ValidationError as error:
            raise InputError(*_refusals(source, name, option, error.errors())) from None
        except ValueError as error:
            is_list = isinstance(value, list | tuple)
            cause = phrase(
                "{} cannot be {}", name, quoted(", ".join(map(str, value)) if is_list else value)
            )
            raise InputError(Fault(source, cause, error.args[0])) from None
        return before | checked if isinstance(before, dict) else checked


@cache
def _declared(options: type[Options]) -> dict[str, Option]:
    hints, found = get_type_hints(options, include_extras=True), {}
    for field in fields(options):
        kind, option = get_args(hints[field.name])
        if get_origin(kind) in (Union, UnionType):
            (kind,) = set(get_args(kind)) - {NoneType}
        default = None if field.default is MISSING else field.default
        found[field.name] = replace(option, name=field.name, type=kind, default=default)
    return found


@cache
def _adapter(option: Option) -> Any:
    from pydantic import ConfigDict, Field, TypeAdapter

    limits = Field(ge=option.ge, gt=option.gt, le=option.le, lt=option.lt)
    # What is not a table is no value for a table of options.
    kind = dict if isinstance(option.default, Options) else option.type
    limited: Any = Annotated[kind, limits]
    return TypeAdapter(limited, config=ConfigDict(allow_inf_nan=False))


def _refusals(source: str, name: str, option: Option, details: list[Any]) -> Iterator[Fault]:
    for detail in details:
        where = ".".join([name, *(part for part in detail["loc"] if isinstance(part, str))])
        remedy = _remedy_for(detail)
        if detail["type"].endswith("parsing") and "," in option.value_pattern:
            remedy = phrase("Write it like {}, with numbers", option.value_pattern)
        if detail["type"].startswith("date"):
            remedy = "Write it like 2026-03-04"
        yield Fault(source, phrase("{} cannot be {}", where, quoted(detail["input"])), remedy)


def _remedy_for(detail: Any) -> str:
    """In our own words for what people mistype most, so that it can be translated."""
    limits = (own for own in detail.get("ctx", {}).values() if isinstance(own, int | float))
    limit = format_number(next(limits, 0))
    remedies = {
        "greater_than": phrase("It should be greater than {}", limit),
        "greater_than_equal": phrase("It should be greater than or equal to {}", limit),
        "less_than": phrase("It should be less than {}", limit),
        "less_than_equal": phrase("It should be less than or equal to {}", limit),
        "int_parsing": phrase("It should be a whole number"),
        "float_parsing": phrase("It should be a number"),
        "time_parsing": phrase("Write it like 09:00"),
    }
    return remedies.get(detail["type"]) or detail["msg"].replace("Input", "It")


def _unknown(source: str, within: str, name: str, known: Mapping[str, Option]) -> Fault:
    likely = get_close_matches(name, known, n=1) or known
    remedy = phrase("Use {}", comma_list((within + other for other in likely), 99))
    return Fault(source, phrase("there is no setting {}", quoted(within + name)), remedy)
