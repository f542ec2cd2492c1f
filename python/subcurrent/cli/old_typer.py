"""The oldest releases of typer accept any click, but do not keep up with it from click 8.2 on."""

from inspect import signature
from typing import Any

from typer.core import TyperArgument, TyperCommand


class Command(TyperCommand):
    """A command whose help and required arguments work with any pair of typer and click."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        make_metavar = getattr(TyperArgument, "make_metavar", None)
        if make_metavar and "ctx" not in signature(make_metavar).parameters:  # click 8.2 passes and expects one
            for parameter in self.params:
                name = str(parameter.name).upper()
                optional = isinstance(parameter, TyperArgument) and not parameter.required
                text = parameter.metavar or (f"[{name}]" if optional else name)
                vars(parameter)["make_metavar"] = lambda *_, text=text: text

    def invoke(self, ctx: Any) -> Any:
        for parameter in self.params:  # typer marks a missing value by None, which click 8.3 takes for a value
            if parameter.required and ctx.params[parameter.name] is None:
                ctx.fail(f"Missing argument '{parameter.metavar or str(parameter.name).upper()}'.")
        return super().invoke(ctx)
