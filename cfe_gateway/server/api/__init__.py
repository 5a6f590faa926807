"""The control API. Handlers are `async def`, so that they run on the exchange's own thread."""

from cfe_gateway.server.api.app import ControlApp, create_app, load_routes, openapi_document

__all__ = ["ControlApp", "create_app", "load_routes", "openapi_document"]
