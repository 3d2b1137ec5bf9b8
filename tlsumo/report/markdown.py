"""Tables for the terminal and for docs."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Table:
    title: str
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    note: str = ""

    def markdown(self) -> str:
        """With padded columns, so that it also reads well in a terminal."""
        widths = [max(3, *map(len, cells)) for cells in zip(self.columns, *self.rows, strict=True)]
        rule = tuple("-" * width for width in widths)
        lines = [
            "| " + " | ".join(map(str.ljust, row, widths)) + " |"
            for row in (self.columns, rule, *self.rows)
        ]
        return "\n\n".join(filter(None, (f"## {self.title}", "\n".join(lines), self.note)))
