"""Market data: subscribers, faults, symbol files and the capture."""

from fastapi import Response

from cfe_gateway.control import feeds
from cfe_gateway.control.feeds import FeedFigures, FeedStatus, FeedSubscriber
from cfe_gateway.feed.publisher import published_instruments
from cfe_gateway.feed.symbols import SymbolFile, symbol_file
from cfe_gateway.venue.errors import NotFound
from cfe_gateway.web.api.access import everyone, onlookers, operators
from cfe_gateway.web.api.context import Runtime, operate
from cfe_gateway.web.api.requests import area

router = area("Feeds")


@router.get("/feeds")
@everyone
async def feed_status(runtime: Runtime) -> FeedStatus:
    """Each unit's latest sequence number, gap and spin sessions and waiting faults, and the capture."""
    return feeds.feeds_view(runtime.venue)


@router.get("/feeds/subscribers")
@onlookers
async def list_feed_subscribers(runtime: Runtime) -> list[FeedSubscriber]:
    """Every UDP destination, those of the configuration included."""
    return [feeds.subscriber_view(*each) for each in runtime.venue.feeds.subscribers.items()]


@router.post("/feeds/subscribers")
@operators
async def add_feed_subscriber(runtime: Runtime, body: feeds.AddFeedSubscriber) -> FeedSubscriber:
    """Add a loopback UDP destination. A unit's first subscriber is sent its instruments and book."""
    return await operate(runtime, body)


@router.post("/feeds/subscribers/batch")
@operators
async def add_feed_subscribers(runtime: Runtime, body: feeds.AddFeedSubscribers) -> list[FeedSubscriber]:
    """Add several destinations at one moment, so that lines A and B both begin with the start of a unit."""
    return await operate(runtime, body)


@router.delete("/feeds/subscribers/{subscriber}", status_code=204)
@operators
async def remove_feed_subscriber(runtime: Runtime, subscriber: int) -> None:
    """Stop sending to a destination."""
    await runtime.operate(feeds.RemoveFeedSubscriber(id=subscriber))


@router.post("/feeds/faults")
@operators
async def add_feed_fault(runtime: Runtime, body: feeds.AddFeedFault) -> FeedStatus:
    """Lose, duplicate or reorder a unit's next packets, alter its messages, or hinder its gaps and spins."""
    await runtime.operate(body)
    return await feed_status(runtime)


@router.post("/feeds/units")
@operators
async def control_feed_unit(runtime: Runtime, body: feeds.ControlFeedUnit) -> FeedStatus:
    """Stop, fail or start one unit of one feed. Trading goes on."""
    await runtime.operate(body)
    return await feed_status(runtime)


@router.delete("/feeds/faults", status_code=204)
@operators
async def clear_feed_faults(runtime: Runtime) -> None:
    """Drop every fault that has not yet happened."""
    await runtime.operate(feeds.ClearFeedFaults())


@router.patch("/feeds/figures/{symbol:path}")
@operators
async def set_feed_figures(runtime: Runtime, symbol: str, body: feeds.FigureChanges) -> FeedFigures:
    """Set and publish a future's open interest, or a variance future's accrued variance and returns."""
    return await operate(runtime, feeds.SetFeedFigures(symbol=symbol, **body.model_dump()))


@router.get("/feeds/symbols/{kind}.csv", response_class=Response)
@everyone
async def download_symbol_file(runtime: Runtime, kind: SymbolFile) -> Response:
    """Every simple future, or every spread, as CSV."""
    text = symbol_file(published_instruments(runtime.venue.engine), kind)
    return _download(text.encode(), "text/csv", f"{kind}.csv")


@router.post("/feeds/capture", status_code=204)
@operators
async def start_feed_capture(runtime: Runtime, body: feeds.CaptureTerms | None = None) -> None:
    """Begin a new capture. With no body it is of the A line of every unit of PITCH and TOP."""
    await runtime.operate(feeds.SetFeedCapture(capturing=True, **(body.model_dump() if body else {})))


@router.get("/feeds/capture.pcap", response_class=Response)
@onlookers
async def download_feed_capture(runtime: Runtime) -> Response:
    """The capture so far, as a pcap file."""
    capture = runtime.venue.feeds.capture
    if capture is None:
        raise NotFound("Nothing is being captured: POST /feeds/capture, or set feeds.capture")
    return _download(bytes(capture.data), "application/vnd.tcpdump.pcap", "feeds.pcap")


@router.delete("/feeds/capture", status_code=204)
@operators
async def stop_feed_capture(runtime: Runtime) -> None:
    """Stop capturing, and discard the capture."""
    await runtime.operate(feeds.SetFeedCapture(capturing=False))


def _download(content: bytes, media_type: str, name: str) -> Response:
    return Response(
        content, media_type=media_type, headers={"Content-Disposition": f'attachment; filename="{name}"'}
    )
