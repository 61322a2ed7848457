"""A fixed flow of sludge that is drawn from a separator."""

from flowsheet import InputError, Liquid


def require_within_feed(sludge_flow: float | None, feed: Liquid, port: str) -> None:
    if sludge_flow and sludge_flow > feed.flow * (1 + 1e-9):
        raise InputError(
            f"sludge_flow: {sludge_flow:g} m3/d is larger than its feed of "
            f"{feed.flow:.6g} m3/d; lower it, or return the {port} ahead of it"
        )
