"""The machines for which this backend generates code."""

from editions.edition import DEFAULT, Edition
from editions.reader import machine_table


def obstacle(edition: Edition) -> str | None:
    machine = machine_table(edition)
    if machine is None:
        return f"we generate no code for the edition {edition.name}: it describes no machine"
    ours = machine_table(DEFAULT)
    if ours is None or machine.values != ours.values:
        return f"we generate no code for the machine of the edition {edition.name}"
    if edition.language.signed:
        return f"we generate no code for the edition {edition.name}: its numbers are signed, and its machine's are not"
    return None
