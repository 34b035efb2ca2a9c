"""Adding the settings to a function's signature and docstring, for `help()` and notebooks."""

import inspect
from collections.abc import Callable
from textwrap import fill
from typing import Any, TypeVar

from twtq_pl.settings.models import Settings
from twtq_pl.settings.options import Options

Public = TypeVar("Public", bound=Callable[..., Any])


def with_keywords(keywords: Any, model: type[Options] = Settings) -> Callable[[Public], Public]:
    """Add the keys of the `TypedDict` to the signature, and describe them under `Args`."""

    def decorate(public: Public) -> Public:
        signature = inspect.signature(public)
        *named, rest = signature.parameters.values()
        lines = []
        for name in keywords.__annotations__:
            field = model.model_fields[name]
            default = None if field.default_factory else field.default
            named.append(inspect.Parameter(name, rest.KEYWORD_ONLY, default=default))
            line = f"{name}: {field.description}"
            lines.append(fill(line, 96, initial_indent=" " * 4, subsequent_indent=" " * 8))
        parameters = [*named, rest.replace(annotation=rest.empty)]
        public.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
        text, mark, example = inspect.cleandoc(public.__doc__ or "").partition("\n\n>>>")
        public.__doc__ = "\n".join([text, *lines]) + mark + example
        return public

    return decorate
