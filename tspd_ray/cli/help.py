"""Help in groups, as plain text that fits the terminal."""

from collections import defaultdict
from typing import Any

from typer.core import TyperCommand, TyperGroup

from tspd_ray.views.terminal import wrapped

_INDENT = 28


class _Helpful:
    def format_help(self: Any, context: Any, formatter: Any) -> None:
        sections, usage = defaultdict(list), [context.command_path]
        for parameter in self.get_params(context):
            if parameter.param_type_name == "argument":
                name = parameter.metavar or parameter.name.upper()
                usage.append(name if parameter.required or name.startswith("[") else f"[{name}]")
                sections["Arguments"].append((name, parameter.help or ""))
            else:
                panel = getattr(parameter, "rich_help_panel", None)
                sections[panel if isinstance(panel, str) else "Options"].append(_flag(parameter))
        for name, command in getattr(self, "commands", {}).items():
            sections["Commands"].append((name, (command.help or "").partition("\n")[0]))
        usage += ["[OPTIONS]"] + ["COMMAND ..."] * ("Commands" in sections)
        parts = [
            f"Usage: {' '.join(usage)}",
            *map(wrapped, (" ".join(text.split()) for text in (self.help or "").split("\n\n"))),
        ]
        for title, entries in sections.items():
            indent = min(_INDENT, 4 + max(len(name) for name, _ in entries))
            parts.append(
                "\n".join(
                    [wrapped(f"{title}:"), *(wrapped(text, f"  {name} ", indent) for name, text in entries)]
                )
            )
        formatter.write("\n\n".join(parts).replace(" \n", "\n") + "\n")


class Command(_Helpful, TyperCommand):
    pass


class Group(_Helpful, TyperGroup):
    pass


def _flag(flag: Any) -> tuple[str, str]:
    text, is_switch = flag.help or "", flag.is_flag
    value = "" if is_switch else flag.metavar or "N"
    if "|" in value and len(value) > 10:
        text, value = f"{text} One of: {value.replace('|', ', ')}.".strip(), "NAME"
    default = flag.show_default if isinstance(flag.show_default, str) else None if is_switch else flag.default
    text += f" Default: {default}." * (default is not None)
    return f"{', '.join([*flag.opts, *flag.secondary_opts])} {value}".strip(), text.strip()
