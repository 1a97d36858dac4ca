"""Reads the settings through Ansible's configuration. The sidecar parses and checks them."""

from __future__ import annotations

import configparser
import os
from typing import TYPE_CHECKING

from ansible import constants

if TYPE_CHECKING:
    from ansible_localscope.protocol import WrittenSettings

NAMES = (
    *("private", "isolated", "exports", "public", "inherits", "differences"),
    *("max_depth", "trace", "trace_values", "inline", "deno"),
)
_SECTION = "localscope"
_PREFIX = "LOCALSCOPE_"


def read_settings() -> dict[str, str]:
    definitions = {
        name: {"type": "str", "ini": [{"section": _SECTION, "key": name}], "env": [{"name": _PREFIX + name.upper()}]}
        for name in NAMES
    }
    plugin = {"plugin_type": "callback", "plugin_name": "ansible_localscope"}
    constants.config.initialize_plugin_configuration_definitions(*plugin.values(), definitions)
    settings = {}
    for name in NAMES:
        value, origin = constants.config.get_config_value_and_origin(name, **plugin)
        if not (text := str(value or "").strip()):
            continue
        if name == "trace" or (name == "deno" and os.sep in text):
            base = os.path.dirname(origin) if origin == constants.CONFIG_FILE else ""
            text = os.path.abspath(os.path.join(base, os.path.expanduser(os.path.expandvars(text))))
        settings[name] = text
    return settings


def written_names() -> WrittenSettings:
    """The sections, keys and variables that the user wrote, known to Ansible or not."""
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
