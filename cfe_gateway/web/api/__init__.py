"""The control API. Handlers are `async def`, so that they run on the exchange's own thread."""
