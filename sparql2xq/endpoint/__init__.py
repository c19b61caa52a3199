"""The SPARQL endpoint, as an ASGI application."""

from sparql2xq.endpoint.app import Endpoint, create_app

__all__ = ["Endpoint", "create_app"]
