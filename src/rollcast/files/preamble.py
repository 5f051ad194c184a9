"""What the titles and comments above a table say about its units."""

import re
from collections.abc import Mapping

from rollcast.errors import InputError
from rollcast.files.table import Table


def unit_in_preamble(table: Table, name: str, units: Mapping[str, float], mend: str) -> str | None:
    """Follow a line like "Units: degrees". A looser mention may concern something else, so it is queried."""
    for number, line in table.preamble:
        declared = re.fullmatch(rf"\W*(?:(?:angle|length|{name}) )?units?\s*[:=]\s*(\w+|°)\W*", line.lower())
        if declared and declared[1] in units:
            return declared[1]
        without_amounts = re.sub(r"\d\s*(?:[a-z]+|°)", "", line.lower())  # "heading 30 deg"
        for word in re.findall(r"[a-z]+|°", without_amounts):
            is_date_format = word == "mm" and re.search(r"yy|hh", line.lower())
            if units.get(word, 1.0) != 1.0 and word != "in" and not is_date_format:
                raise InputError(
                    f'{table.path}, line {number}: the line mentions "{word}", but the {name} column '
                    f"states no unit. {mend}."
                )
    return None
