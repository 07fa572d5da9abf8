"""Names for the objects of tools in which two objects may share one."""


class Names:
    def __init__(self) -> None:
        self._counts: dict[str, int] = {}

    def unique(self, wanted: str) -> str:
        """The name itself the first time, then with "_2", "_3", ..."""
        name = wanted = wanted.strip() or "unnamed"
        while name in self._counts:
            self._counts[wanted] += 1
            name = f"{wanted}_{self._counts[wanted]}"
        self._counts[name] = 1
        return name
