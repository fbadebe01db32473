"""The table of segments, or of points on a cost curve."""

from hdeed_opt.core.validation.completion import SEGMENT_COLUMNS, with_all_cost_terms
from hdeed_opt.files.sheets import Sheet
from hdeed_opt.files.tables import Dialect, Table, to_table


def to_segments(sheet: Sheet, dialect: Dialect) -> Table:
    # The reader knows a unit's name as `name`, under all its spellings.
    table = to_table(sheet, ["name", *SEGMENT_COLUMNS[1:]], dialect)
    table.frame = with_all_cost_terms(table.frame.rename(columns={"name": "unit"}), table.assumed)
    table.spellings["unit"] = table.spellings.get("name", "unit")
    return table
