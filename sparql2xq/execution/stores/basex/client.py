"""Running queries on a server, over a connection that is made again whenever it is gone."""

from __future__ import annotations

import secrets
from contextlib import closing, suppress

from sparql2xq.base.cancellation import AnswerSizeError, Cancelled, cancelled_by
from sparql2xq.errors import StoreError, TimeLimitError
from sparql2xq.execution.stores.basex.address import Address
from sparql2xq.execution.stores.basex.contents import CHANGED_CODE
from sparql2xq.execution.stores.basex.session import ClientSession, Overdue, ServerError
from sparql2xq.execution.stores.output import Write
from sparql2xq.execution.stores.store import StoreChanged
from sparql2xq.syntax.xquery import shielding

_STOP_SECONDS = 5.0
_CHANGES = (f"[{CHANGED_CODE}]", "[db:open]", "[db:get]", "[db:no-index]")
# Set once for the session, since reading them would take a good part of each lookup's time.
_OPTIONS = {"SERIALIZER": r"method=text,item-separator=,newline=\n", **shielding.OPTIONS}


def new_separator() -> str:
    """BaseX refuses all characters that XML lacks, so this is a random word. Its first character is not repeated in
    it, so no text can form it together with a part of itself."""
    return "|" + secrets.token_urlsafe(9)


class Client:
    """For one thread at a time."""

    def __init__(self, address: Address) -> None:
        self.address = address
        self._session: ClientSession | None = self._new_session()

    def session(self) -> ClientSession:
        if self._session is None:
            raise StoreError("the store is closed")
        # A server ends a session that has been idle for some minutes.
        if not self._session.is_alive():
            self._session.close()
            self._session = self._new_session()
        return self._session

    def close(self) -> None:
        if self._session is not None:
            self._session.close()
        self._session = None

    def may_stop_queries(self) -> bool:
        return self.session().execute('XQUERY user:list-details(user:current())/@permission = "admin"') == "true"

    def query(self, text: str, write: Write, seconds: float | None = None) -> None:
        label = secrets.token_hex(8)
        try:
            self.session().stream(f"XQUERY (: {label} :) {text}", write, seconds)
        except ServerError as refusal:
            if refusal.cause.startswith(_CHANGES):
                raise StoreChanged("the database changed during the query", self.address.name) from None
            raise StoreError(f"the XQuery failed: {refusal.cause}", self.address.name) from None
        except Overdue:
            self._stop(label)
            raise TimeLimitError(f"the query passed its time limit of {seconds:g} s") from None
        except (KeyboardInterrupt, Cancelled, AnswerSizeError):
            self._stop(label)
            raise

    def _new_session(self) -> ClientSession:
        session = ClientSession(self.address)
        session.set_options(_OPTIONS)
        return session

    def _stop(self, label: str) -> None:
        """A server does not notice that a client has gone until it has something to send."""
        with cancelled_by(None), suppress(StoreError, Overdue), closing(ClientSession(self.address)) as session:
            jobs = session.dialect.jobs
            labelled = f'{jobs}:list-details()[contains(., "{label}")]/@id[. != {jobs}:current()]'
            session.stream(f"XQUERY {labelled} ! {session.dialect.stop}(.)", len, _STOP_SECONDS)
