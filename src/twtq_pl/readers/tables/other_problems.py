"""Refusing a file whose times are for several machines, or are not in the table of jobs."""

import re
from collections import defaultdict

from twtq_pl.errors import InputError
from twtq_pl.readers.cells.headers import Role, parse_header, plain_text
from twtq_pl.readers.tables.layout import Table
from twtq_pl.readers.tables.unused_fields import short_list, topic_of


def refuse_several_machines(table: Table, name: str = "") -> None:
    """Refuse numbered columns of times, a list of times for a job, or a row for each machine."""
    labels = table.labels[:100]
    roles = [parse_header(label).role for label in labels]
    machines = [at for at, label in enumerate(labels) if topic_of(label) == "machines"]
    times = [at for at, role in enumerate(roles) if role == "processing_time"]
    by_stem = defaultdict(list)
    for at, label in enumerate(labels):
        stem = re.sub(r" ?\d+| [a-h]$", "", plain_text(label))
        is_time = at in machines or (stem and parse_header(stem).role == "processing_time")
        if is_time and table.has_values(at):
            by_stem[stem].append(at)
    # If there is an unnumbered column of times, numbered columns are not machines.
    alike = (some for some in by_stem.values() if len({labels[at] for at in some}) > 1)
    found = [at for some in alike if {*times} <= {*some} for at in some]
    for at in times:
        if any(len(getattr(cell, "items", ())) > 1 for cell in table.column_cells(at)):
            found.append(at)
    names = table.column_cells(roles.index("name")) if roles.count("name") == 1 else []
    for at in machines if len({*names}) < len(names) else ():
        if len({*zip(names, table.column_cells(at), strict=True)}) == len(names):
            found.append(at)
    if not labels and parse_header(name).is_sure("processing_time"):  # a matrix of times
        found = [at for at in table.main_columns() if table.has_values(at)]
    if found:
        raise InputError(
            f"found times for several machines ({short_list([*map(table.column_label, found)], 4)}"
            "), and this package schedules one; keep the times of one machine"
        )


def refuse_times_elsewhere(table: Table, role: Role) -> None:
    """Refuse a table without this role if another sheet has it, by its name or its header."""
    for field in table.grid.other_fields():
        if parse_header(field.name).role == role and field.item_count:
            raise InputError(
                f"the {role.replace('_', ' ')}s seem to be in {field.part_of or field.label}, "
                "apart from the jobs' other values; put them all in one table, for one machine"
            )
