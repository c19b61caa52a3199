"""A BaseX server of our own, on a free loopback port and with a folder of its own."""

import hashlib
import os
import secrets
import socket
import subprocess
from contextlib import closing, contextmanager
from pathlib import Path
from unittest import mock

from sparql2xq.documents.options import ReadOptions
from sparql2xq.execution.stores.basex.address import PASSWORD_VARIABLE, Address
from sparql2xq.execution.stores.basex.loading import load
from sparql2xq.execution.stores.basex.session import ClientSession
from tests.support.environment import program

HOST = "127.0.0.1"
JAR_VARIABLE = "SPARQL2XQ_BASEX_JAR"
# A zone far from UTC would show any dependence on the machine.
FOR_TESTS = "-Duser.timezone=Pacific/Auckland -XX:TieredStopAtLevel=1 -XX:+UseSerialGC"


def command(name):
    """`basex` or `basexserver`: from the jar that the variable names, or else the installed one."""
    if jar := os.environ.get(JAR_VARIABLE):
        return [program("java"), "-cp", jar, {"basex": "org.basex.BaseX", "basexserver": "org.basex.BaseXServer"}[name]]
    return [program(name)]


def java_environment(folder, options=FOR_TESTS):
    """Makes BaseX keep its settings and databases in the folder."""
    return os.environ | {"JAVA_TOOL_OPTIONS": f"{options} -Dfile.encoding=UTF-8 -Dorg.basex.path={folder}/"}


def _write_users(folder, password):
    """So that the server never has its default password."""
    digest = hashlib.md5(f"admin:BaseX:{password}".encode()).hexdigest()
    salted = hashlib.sha256(f"0{password}".encode()).hexdigest()
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "users.xml").write_text(
        f"""<users><user name="admin" permission="admin">
        <password algorithm="digest"><hash>{digest}</hash></password>
        <password algorithm="salted-sha256"><salt>0</salt><hash>{salted}</hash></password>
        </user></users>"""
    )


class Server:
    def __init__(self, folder, java_options):
        self.password = secrets.token_hex()
        _write_users(Path(folder, "data"), self.password)
        self._environment = java_environment(folder, java_options)
        with socket.create_server((HOST, 0)) as probe:
            self.port = probe.getsockname()[1]

    def start(self):
        self._process = subprocess.Popen(
            [*command("basexserver"), f"-n{HOST}", f"-p{self.port}", "-z"],
            env=self._environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        said = []
        for line in self._process.stdout:
            said.append(line)
            if f"port: {self.port}" in line:
                with mock.patch.dict(os.environ, {PASSWORD_VARIABLE: self.password}), self.session() as session:
                    self.dialect = session.dialect
                return
        raise RuntimeError("basexserver did not start:\n" + "".join(said))

    def stop(self):
        self._process.kill()
        self._process.communicate()

    def address(self, database, user="admin"):
        return f"basex://{user}@{HOST}:{self.port}/{database}"

    def load(self, paths, database):
        """Import the files, and give the address."""
        load(list(map(str, paths)), self.address(database), ReadOptions(), print)
        return self.address(database)

    def session(self):
        return closing(ClientSession(Address.parse(self.address("none"))))

    def execute(self, *commands):
        """The result of the last command."""
        with self.session() as session:
            return [session.execute(command) for command in commands][-1]


@contextmanager
def running_server(folder, java_options=FOR_TESTS):
    """The password is in the environment meanwhile."""
    server = Server(folder, java_options)
    server.start()
    try:
        with mock.patch.dict(os.environ, {PASSWORD_VARIABLE: server.password}):
            yield server
    finally:
        server.stop()
