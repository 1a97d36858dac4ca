"""Reads the settings through Ansible's configuration. The sidecar parses and checks them."""

from __future__ import annotations

import configparser
import os
from typing import TYPE_CHECKING

from ansible import constants

if TYPE_CHECKING:
    from ansible_localscope.protocol import WrittenSettings

NAMES = (
    "private",
    "isolated",
    "exports",
    "public",
    "inherits",
    "differences",
    "max_depth",
    "trace",
    "trace_values",
    "inline",
    "deno",
    "check_ignore",
)
_SECTION = "localscope"
_PREFIX = "LOCALSCOPE_"

# Ansible reads settings only for a plugin, so they are defined under this name whichever plugin is in use.
_PLUGIN_TYPE = "callback"
_PLUGIN_NAME = "ansible_localscope"


def _absolute_path(path: str, origin: str) -> str:
    """A path in ansible.cfg is relative to that file, and one in the environment to the working directory."""
    base = os.path.dirname(origin) if origin == constants.CONFIG_FILE else ""
    return os.path.abspath(os.path.join(base, os.path.expanduser(os.path.expandvars(path))))


def read_settings() -> dict[str, str]:
    """The text of each setting that has a value, from the environment or from ansible.cfg."""
    definitions = {
        name: {"type": "str", "ini": [{"section": _SECTION, "key": name}], "env": [{"name": _PREFIX + name.upper()}]}
        for name in NAMES
    }
    config = constants.config
    config.initialize_plugin_configuration_definitions(_PLUGIN_TYPE, _PLUGIN_NAME, definitions)
    settings = {}
    for name in NAMES:
        value, origin = config.get_config_value_and_origin(name, plugin_type=_PLUGIN_TYPE, plugin_name=_PLUGIN_NAME)
        text = str(value or "").strip()
        if not text:
            continue
        # Without a slash, `deno` is the name of a program on PATH.
        is_path = name == "trace" or (name == "deno" and os.sep in text)
        settings[name] = _absolute_path(text, origin) if is_path else text
    return settings


def written_names() -> WrittenSettings:
    """The sections, keys and variables that the user wrote, known or not, so that a misspelt one can be named."""
    parser = configparser.RawConfigParser(default_section="", inline_comment_prefixes=(";",))
    file = str(constants.CONFIG_FILE or "")
    if file:
        with open(file, encoding="utf-8", errors="replace") as text:
            parser.read_file(text)
    return {
        "file": file,
        "sections": parser.sections(),
        "keys": parser.options(_SECTION) if parser.has_section(_SECTION) else [],
        "environment": [name for name in os.environ if name.startswith(_PREFIX)],
    }
