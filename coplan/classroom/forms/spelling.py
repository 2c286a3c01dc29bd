"""Times and services as students read them."""

from coplan.report.phrases import Words


class ShortWords(Words):
    """Within the first week, the weekday is date enough."""

    def service(self, id: str) -> str:
        listed = id.rpartition("#")[0]
        if id not in self._services and listed in self._services:
            return f"{super().service(listed)} (booked ahead)"
        return super().service(id)

    def time(self, hours: float) -> str:
        if self.start is None or hours >= 6 * 24:
            return super().time(hours)
        return f"{self.moment(hours):%a %H:%M}"

    def lane(self, id: str) -> str:
        """From where to where a lane goes, or nothing if there is no such lane."""
        lane = self._lanes.get(id)
        return self.between(lane.origin, lane.destination) if lane else ""

    def way(self, id: str) -> str:
        """From where to where a departure goes, or nothing if there is no such departure."""
        service = self._services.get(id)
        return self.between(service.origin, service.destination) if service else ""
