"""Reads `catchbook.toml`, and turns each fault into a message that names its key and line."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from catchbook.schemas.config import Config
from catchbook.schemas.errors import ConfigError, suggest

CONFIG_NAME = "catchbook.toml"


def load_config(project: Path) -> Config:
    """The project's configuration."""
    path = project / CONFIG_NAME
    if not path.is_file():
        raise ConfigError(
            f"There is no {CONFIG_NAME} in {project.resolve()}. Name the project's folder with "
            "--project, draft one with `catchbook init FILE`, or try `catchbook demo`."
        )
    text = _decode(path.read_bytes())
    try:
        return Config.model_validate(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        hint = " Write paths with / or in 'single quotes'." if "\\" in text else ""
        raise ConfigError(f"{CONFIG_NAME} is not valid TOML: {error}.{hint}") from error
    except ValidationError as error:
        raise ConfigError("\n".join(_describe(fault, text) for fault in error.errors())) from error


def _decode(data: bytes) -> str:
    """Notepad and PowerShell save with a byte-order mark, in UTF-8 or UTF-16."""
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if is_wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise ConfigError(f"{CONFIG_NAME}, line {line}: not UTF-8. Save it as UTF-8.") from error


def _describe(fault: ErrorDetails, text: str) -> str:
    keys = [str(key) for key in fault["loc"] if not isinstance(key, int)]
    problem = fault["msg"].removeprefix("Value error, ").rstrip(".") + "."
    if fault["type"] == "extra_forbidden":
        problem = f'There is no key "{keys[-1]}". {suggest(keys[-1], _keys_of(keys[:-1]))}'
    elif fault["type"] == "missing":
        problem = "This key is needed."
    elif fault["type"] == "literal_error":
        choices = re.findall(r"'([^']*)'", fault["ctx"]["expected"])
        problem = f'"{fault["input"]}" is not allowed. {suggest(str(fault["input"]), choices)}'
    elif fault["type"] in ("model_type", "dict_type"):
        problem = f"{fault['input']!r} cannot stand here: this key takes a table of keys."
    elif inner := re.match(r"(\w*columns)\.(.+?): (.*)", problem):
        keys, problem = [*keys, inner[1], inner[2]], inner[3]
    return f"{CONFIG_NAME}{_line_of(keys, text)}: {'.'.join(keys)}: {problem}"


def _keys_of(path: list[str]) -> list[str]:
    """The keys that the table at `path` accepts."""
    model: type[BaseModel] = Config
    keys = iter(path)
    for key in keys:
        annotation = model.model_fields[key].annotation
        if getattr(annotation, "__origin__", None) is dict:
            next(keys, None)  # a name that the user chose
        model = _models_in(annotation)[0]
    return list(model.model_fields)


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for part in get_args(annotation) for model in _models_in(part)]


def _line_of(keys: list[str], text: str) -> str:
    """Finds each key after the one before it, outside comments."""
    code, position = re.sub(r"(?m)^\s*?#.*$", lambda m: "\n" * m[0].count("\n"), text), -1
    for key in keys:
        pattern = re.compile(rf"(?<![\w-]){re.escape(key)}[\"']?\s*[=.\]]")
        if found := pattern.search(code, max(position, 0)):
            position = found.start()
    return "" if position < 0 else f", line {code.count(chr(10), 0, position) + 1}"
