"""The layout of a command's help: its options in groups, the common ones first, then examples."""

from collections.abc import Sequence
from typing import Any

import click

from twtq_pl.cli.extension_files import extension_option
from twtq_pl.settings.names import TUNING

GROUPS = {
    "The problem and the method": (
        *("objective", "method", "method_options", "extension", "extension_options"),
    ),
    "Searching": ("start", "call_budget", "time_limit", "target_cost", "confidence", "window"),
    "The filter": ("alpha", "beta", "scale", "normalisation", "controls", "amplify"),
    "The register and the oracle": (
        *("encoding", "preparation", "grover_rounds", "pad", "oracle", "precision", "minimise"),
    ),
    "The guided preparation": ("guide", "move", "spread", "follow", "logits"),
    "QAOA": ("layers", "mixer", "gammas", "deltas"),
    "Tuning": TUNING,
    "The device": (
        *("device", "device_options", "shots", "shot_budget", "seed"),
        *("depolarising_noise", "readout_noise", "mitigation", "memory_limit"),
    ),
    "The check of optimality": ("check_effort",),
    "The physical estimate": (
        *("physical", "error_rate", "gate_time_ns", "measurement_time_ns", "max_error"),
    ),
    "Output": ("as_json", "qasm", "measure"),
    "Running in parallel": ("workers", "scheduler"),
    "Paid devices": ("dry_run", "resubmit"),
    "Reading FILE": (
        *("columns", "setups", "instance", "time_unit", "start_date", "date_order", "decimal"),
        *("code_page", "job_count"),
    ),
}
"""Each heading with the names of its options, in the order in which help shows them."""
COMMON, OTHER = "Common options", "Other options"

PLACEHOLDERS = {
    "acceptance": "PROBABILITY",
    "alpha": "COST",
    "amplify": "ROUNDS",
    "beta": "STEEPNESS",
    "call_budget": "CALLS",
    "check_effort": "FACTOR",
    "code_page": "NAME",
    "columns": "ROLES",
    "confidence": "PROBABILITY",
    "controls": "QUBITS",
    "cvar": "FRACTION",
    "deltas": "ANGLE,...",
    "depolarising_noise": "PROBABILITY",
    "device": "NAME",
    "device_options": "YAML",
    "extension_options": "YAML",
    "follow": "PROBABILITY",
    "gammas": "ANGLE,...",
    "grover_rounds": "ROUNDS",
    "guide": "JOB,...",
    "instance": "NUMBER",
    "job_count": "JOBS",
    "layers": "COUNT",
    "logits": "JSON",
    "memory_limit": "GB",
    "method_options": "YAML",
    "mitigation": "readout,zne",
    "precision": "BITS",
    "readout_noise": "PROBABILITY",
    "seed": "INTEGER",
    "setups": "FILE",
    "shot_budget": "SHOTS",
    "shots": "COUNT",
    "spread": "JOBS",
    "start_date": "DATE",
    "steps": "COUNT",
    "target_cost": "COST",
    "time_limit": "SECONDS",
    "tuning_device": "NAME",
    "tuning_shots": "COUNT",
    "window": "JOBS",
}
"""The placeholder for each setting's value in the help. A setting with fixed choices lists them."""


class GroupedCommand(click.Command):
    """A command whose help groups its options. `click.command` forwards the keyword arguments.

    Args:
        common: The names of the options to show first, instead of in their own groups.
        examples: Command lines to end the help with.
    """

    def __init__(
        self, *, common: Sequence[str] = (), examples: Sequence[str], **arguments: Any
    ) -> None:
        super().__init__(**arguments)
        self.common, self.examples = common, examples
        self.params.append(extension_option())

    def option_groups(self, ctx: click.Context) -> dict[str, list[click.Option]]:
        """Return the command's options by heading, omitting empty groups."""
        unplaced = {one.name: one for one in self.params if isinstance(one, click.Option)}
        groups = {
            heading: [unplaced.pop(name) for name in names if name in unplaced]
            for heading, names in {COMMON: self.common, **GROUPS}.items()
        }
        if help_option := self.get_help_option(ctx):
            groups[COMMON].append(help_option)
        groups[OTHER] = list(unplaced.values())
        return {heading: options for heading, options in groups.items() if options}

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, options in self.option_groups(ctx).items():
            with formatter.section(heading):
                formatter.write_dl([row for one in options if (row := one.get_help_record(ctx))])

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples" if len(self.examples) > 1 else "Example"):
            for line in self.examples:
                formatter.write(f"  {line}\n")  # never wrapped, so that it can be copied
