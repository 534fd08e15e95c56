"""A study's keys as the fields of a form, made from its schema, and their names on the page."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

from synspec.app.yaml_text import get
from synspec.errors import SpecError
from synspec.model.text import number
from synspec.report.words import title_of
from synspec.spec.schema import json_schema

READING = "How the files are read"
CYCLES_FROM = "Cycles from"
_TITLES = {
    "rate_hz": "Sampling rate (Hz)",
    "marker_rate_hz": "Marker rate (Hz)",
    "emg_delay_ms": "EMG delay (ms)",
    "belt_speed_m_s": "Belt speed (m/s)",
    "path": "Set of signals",
    "visit_order": "Visits, in the order of time",
    "toe_off": "Toe-off",
    "weight_kg": "Weight (kg)",
}
# Messages name keys and options for those who write studies. On the page these are controls.
_ON_THE_PAGE = {
    "in the study's source": f"under “{READING}”",
    "under `source`": f"under “{READING}”",
    "`cycles` in the study": f"“{CYCLES_FROM}”",
    "`cycles`": f"“{CYCLES_FROM}”",
    "under `channels` in the study": "under Channels",
    "under `channels`": "under Channels",
    "`channels` in the study": "the channels",
    "`channels`": "the channels",
    "`exclude_s` or `edits.exclude` in the study": "the tool “Exclude”",
    "`exclude_s` in the study": "the tool “Exclude”",
    "`exclude_s`": "the tool “Exclude”",
    "`input: envelope`": "“Input” to envelope",
    "`normalization: {kind: max, over: subject}`": "“Normalization” over the subject",
    "`normalization: {kind: reference}`": "the reference kind of “Normalization”",
    "`--covariate speed_m_s`": "the speed under “Covariates”",
    "`side`": "“Side analysed”",
    "give the reason under the study's `source.accept`": "accept the flag, with your reason",
    "again with --task gait": "again as “Walking”",
    "`--covariate`": "“Covariates”",
    "`--factor`": "“Factors”",
    "`--block`": "“Site”",
    "`--muscles`": "“Muscles”",
    "`--muscles common`": "“Only the muscles that all have”",
    **{f"`{key}`": f"“{title}”" for key, title in _TITLES.items()},
}
_ONLY = re.compile(r"add `--only [^`]*`")
_MAYBE_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")


def for_the_page(message: str) -> str:
    """Word a message with the names that its keys and options have on the page."""
    for written, shown in _ON_THE_PAGE.items():
        message = message.replace(written, shown)
    return re.sub(r"`([^`<>]+)`", r"\1", _ONLY.sub("choose it above", message))


@dataclass(frozen=True)
class Field:
    """One key that takes a number, a text, one of some `choices`, or with `several` a list.

    Attributes
    ----------
    bare : bool
        Whether a list of one is written as that value alone.
    """

    key: str
    about: str
    kind: Literal["number", "text"]
    choices: tuple[Any, ...] = ()
    several: bool = False
    bare: bool = False
    required: bool = False

    @property
    def title(self) -> str:
        """Its name on the page."""
        return _TITLES.get(self.key) or column_title(self.key)

    def text_of(self, value: Any) -> str:
        """Write a value as it is typed."""
        values = value if isinstance(value, list | tuple) else [] if value is None else [value]
        return ", ".join(f"{own:.10g}" if isinstance(own, float) else str(own) for own in values)

    def value_of(self, entered: Any) -> Any:
        """Read what was typed or chosen. Nothing gives None."""
        if isinstance(entered, str) and not self.choices:
            typed = [own.strip() for own in (entered.split(",") if self.several else [entered])]
            entered = [self._number(own) if self.kind == "number" else own for own in typed if own]
        values = entered if isinstance(entered, list) else [] if entered == "" else [entered]
        if not values:
            return None
        return values if self.several and (values[1:] or not self.bare) else values[0]

    def _number(self, text: str) -> float:
        value = number(text, ".,")
        if value is None or not abs(value) < float("inf") or _MAYBE_THOUSANDS.fullmatch(text):
            raise SpecError(
                f"{self.title}: '{text}' is not a plain number. Type it without a unit or a "
                "thousands separator, as 1000 or 12.5."
            )
        return int(value) if value.is_integer() else value


def column_title(name: str) -> str:
    """Name a key, a factor or a subject's detail on the page."""
    return title_of(name).capitalize()


def detail_text(name: str, value: Any) -> str:
    """Write a factor's level or a subject's detail as people type it: an age of P34Y is 34."""
    if name == "age" and (years := re.fullmatch(r"P([\d.]+)Y", str(value))):
        return years[1]
    return "" if value is None else f"{value:g}" if isinstance(value, float) else str(value)


@cache
def schema() -> dict[str, Any]:
    """Give the schema of a study, which includes that of a protocol."""
    return json_schema("study")


def forms_of(node: dict[str, Any]) -> list[dict[str, Any]]:
    """List the forms that a value may take."""
    if "$ref" in node:
        return forms_of(schema()["$defs"][node["$ref"].rpartition("/")[2]])
    return [form for own in node["anyOf"] for form in forms_of(own)] if "anyOf" in node else [node]


def description_of(node: dict[str, Any]) -> str:
    """Give the description of a key or a section, on one line."""
    return " ".join(node.get("description", "").replace("`", "").split())


def fields_in(section: dict[str, Any], keys: Iterable[str] = ()) -> list[Field]:
    """List a section's fields: these, or else all that hold no further section."""
    found = (_field(key, section) for key in keys or section["properties"] if key != "from")
    return sorted(filter(None, found), key=lambda field: not field.required)


def source_fields(*keys: str) -> list[Field]:
    """List fields of a study's source."""
    return fields_in(schema()["$defs"]["Source"], keys)


def kinds_of(key: str) -> dict[str, dict[str, Any]]:
    """Give the sections that a key of the source may hold, by their `from`; "" if it has one."""
    forms = forms_of(schema()["$defs"]["Source"]["properties"][key])
    return {get(form, "properties", "from", "const") or "": form for form in forms}


def _field(key: str, section: dict[str, Any]) -> Field | None:
    node = section["properties"][key]
    forms = [form for form in forms_of(node) if form.get("type") not in ("null", "object")]
    lists = [form for form in forms if form.get("type") == "array"]
    single = [form for form in forms if form not in lists]
    items = [own for form in lists for own in form.get("prefixItems") or [form["items"]]]
    plain = [*single, *(form for item in items for form in forms_of(item))]
    if not plain or any(form.get("type") in ("array", "object", "boolean") for form in plain):
        return None
    numeric = all(form.get("type") in ("number", "integer") for form in plain)
    return Field(
        key,
        description_of(node),
        "number" if numeric else "text",
        tuple(plain[0].get("enum", ())),
        bool(lists),
        bool(single),
        key in section.get("required", ()),
    )
