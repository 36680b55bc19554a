"""Declare options, and check the values that are given for them.

An option's setting, its flag and its field in the app all follow from its one declaration. This
module and the declarations import nothing heavy, so that `kerbwork --help` is quick.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import KW_ONLY, MISSING, dataclass, fields, replace
from difflib import get_close_matches
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Self, Union, get_args, get_origin, get_type_hints

from kerbwork._base.faults import OPTIONS_SOURCE, Fault, InputError
from kerbwork._base.text import comma_list, format_number, phrase, quoted

_MAX_NAMES_SUGGESTED = 99


@dataclass(frozen=True, eq=False)
class Option:
    """An `Option` describes one field of an `Options` class, as its `Annotated` metadata."""

    help: str
    """The text that `--help` shows."""
    _: KW_ONLY
    unit: str = ""
    """The unit that `--help` adds to that text, such as "km/h"."""
    when_unset: str = ""
    """What happens if the option is not given, where its default does not show that."""
    ge: float | None = None
    """A value must be greater than or equal to this."""
    gt: float | None = None
    """A value must be greater than this."""
    le: float | None = None
    """A value must be less than or equal to this."""
    lt: float | None = None
    """A value must be less than this."""
    check: Callable[[Any], object] | None = None
    """A further check of a value, which refuses it with a `ValueError` that holds the remedy."""
    replaces: str = ""
    """The name of another option, which is cleared when this one is given."""
    is_offered: bool = True
    """Whether the planner's command and its `load` function take the option."""
    is_allowed_in_settings: bool = True
    """Whether settings.toml may hold the option."""
    is_recorded: bool = False
    """Whether plan.json keeps the option, because checking the plan needs it again."""
    flag: str = ""
    """The command-line flag, where that is not made from the option's name."""
    value_pattern: str = ""
    """What a value looks like, such as "TABLE=DATE".

    If the pattern has commas, one flag holds a whole list. If not, the flag is repeated.
    """
    label: str = ""
    """The label of the option's field in the app. An option with no label has no field."""

    # The rest are not declared, but filled in from the field that the option annotates.
    name: str = ""
    type: Any = None
    """The field's type without `| None`, since None always stands for an option not given."""
    default: Any = None


@dataclass(frozen=True, kw_only=True)
class Options:
    """A subclass declares options as its fields, and an instance holds their checked values."""

    @classmethod
    def declared(cls) -> dict[str, Option]:
        """Return the declaration of every option, by name."""
        return _declared(cls)  # type: ignore[arg-type]  # mypy doubts that a class is hashable

    @classmethod
    def pick(cls, *names: str) -> list[Option]:
        """Return the declarations of the named options, in the order given."""
        return [cls.declared()[name] for name in names]

    @classmethod
    def declared_beyond(cls, base: type["Options"]) -> list[Option]:
        """Return the declarations that this class adds to those of `base`."""
        return [option for name, option in cls.declared().items() if name not in base.declared()]

    def overridden(self, **values: object) -> Self:
        """Return a copy with some options changed, or raise an `InputError` for bad values.

        A value of None changes nothing. A mapping is merged into the option's present mapping.
        """
        return self._updated(values, OPTIONS_SOURCE, self.declared())

    def with_file(self, values: Mapping[str, object], source: str) -> Self:
        """Return a copy with the values of a settings file, which faults name as `source`."""
        allowed = {
            name: option
            for name, option in self.declared().items()
            if option.is_allowed_in_settings
        }
        return self._updated(values, source, allowed)

    def _updated(
        self, given: Mapping[str, Any], source: str, allowed: Mapping[str, Option], prefix: str = ""
    ) -> Self:
        """Return a copy with the given values, or raise one error with all their faults.

        Where these options are nested in others, `prefix` is their name there, like "factors.".
        """
        cleared: dict[str, None] = {}
        values = {}
        faults: list[Fault] = []
        for name, value in given.items():
            if value is None:
                continue
            if name not in allowed:
                faults.append(_unknown_name_fault(source, prefix, name, allowed))
                continue
            option = allowed[name]
            try:
                values[name] = self._checked(option, value, source, prefix)
            except InputError as error:
                faults += error.faults
            if option.replaces:
                cleared[option.replaces] = None
        if faults:
            raise InputError(*faults)
        return replace(self, **(cleared | values))

    def _checked(self, option: Option, value: Any, source: str, prefix: str) -> Any:
        """Return a value as the option's type, merged into its present value if it is a mapping."""
        from pydantic import ValidationError

        present = getattr(self, option.name)
        name = prefix + option.name
        if isinstance(present, Options) and isinstance(value, Mapping):
            return present._updated(value, source, present.declared(), f"{name}.")
        if isinstance(value, str) and get_origin(option.type) is tuple:
            value = value.split(",") if "," in option.value_pattern else [value]
        try:
            checked = _type_adapter(option).validate_python(value)
            if option.check:
                option.check(checked)
        except ValidationError as error:
            raise InputError(*_validation_faults(source, name, option, error.errors())) from None
        except ValueError as error:
            shown = ", ".join(map(str, value)) if isinstance(value, list | tuple) else value
            cause = phrase("{} cannot be {}", name, quoted(shown))
            raise InputError(Fault(source, cause, error.args[0])) from None
        return present | checked if isinstance(present, dict) else checked


@cache
def _declared(options_class: type[Options]) -> dict[str, Option]:
    """Return a class's declarations, each completed with its field's name, type and default."""
    hints = get_type_hints(options_class, include_extras=True)
    declarations = {}
    for field in fields(options_class):
        value_type, option = get_args(hints[field.name])
        if get_origin(value_type) in (Union, UnionType):
            (value_type,) = set(get_args(value_type)) - {NoneType}
        default = None if field.default is MISSING else field.default
        declarations[field.name] = replace(
            option, name=field.name, type=value_type, default=default
        )
    return declarations


@cache
def _type_adapter(option: Option) -> Any:
    """Return the pydantic adapter that converts an option's values and checks their limits."""
    from pydantic import ConfigDict, Field, TypeAdapter

    limits = Field(ge=option.ge, gt=option.gt, le=option.le, lt=option.lt)
    # Nested options can only be given as a mapping, so any other value must be refused.
    value_type = dict if isinstance(option.default, Options) else option.type
    limited_type: Any = Annotated[value_type, limits]
    return TypeAdapter(limited_type, config=ConfigDict(allow_inf_nan=False))


def _validation_faults(
    source: str, name: str, option: Option, details: list[Any]
) -> Iterator[Fault]:
    """Yield a fault for each detail of pydantic's error about one option."""
    for detail in details:
        keys = [part for part in detail["loc"] if isinstance(part, str)]
        dotted_name = ".".join([name, *keys])
        remedy = _remedy_for(detail)
        if detail["type"].endswith("parsing") and "," in option.value_pattern:
            remedy = phrase("Write it like {}, with numbers", option.value_pattern)
        if detail["type"].startswith("date"):
            remedy = "Write it like 2026-03-04"
        yield Fault(source, phrase("{} cannot be {}", dotted_name, quoted(detail["input"])), remedy)


def _remedy_for(detail: Any) -> str:
    """Return the remedy for one detail of a pydantic error.

    The commonest mistakes have phrases, which can be translated. The rest keep pydantic's words.
    """
    limits = (value for value in detail.get("ctx", {}).values() if isinstance(value, int | float))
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


def _unknown_name_fault(
    source: str, prefix: str, name: str, allowed: Mapping[str, Option]
) -> Fault:
    """Return a fault that suggests the closest allowed name, or all of them if none is close."""
    suggestions = get_close_matches(name, allowed, n=1) or allowed
    dotted_names = [prefix + suggestion for suggestion in suggestions]
    remedy = phrase("Use {}", comma_list(dotted_names, _MAX_NAMES_SUGGESTED))
    return Fault(source, phrase("there is no setting {}", quoted(prefix + name)), remedy)
