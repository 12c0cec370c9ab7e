"""Opening a store file: knowing it for one, keeping its schema current, and wording SQLite's failures."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import lru_cache
from pathlib import Path

from sqlalchemy import Connection, Engine, NullPool, create_engine
from sqlalchemy.exc import DBAPIError

from hydroassess.errors import InputError, OperationError
from hydroassess.files import replacing

APPLICATION_ID = 0x48594441  # "HYDA", in the file's header
SCHEMAS = ("0001", "0002", "0003", "0004")  # every migration, oldest first, so that a current store needs no Alembic
BUSY_SECONDS = 30
MIGRATIONS = Path(__file__).parent / "migrations"


@contextmanager
def transaction(path: Path, write: bool = False, create: bool = False) -> Iterator[Connection]:
    """One transaction on the store, committed only if the block succeeds."""
    with _worded(path):
        if create and not path.exists():
            _touch(path)
        if (schema := _schema(path, create)) != SCHEMAS[-1]:
            if schema:
                backup(path, path.with_name(f"{path.name}.schema-{schema}.bak"))
            _migrate(path)
        # Without IMMEDIATE, a writer that meets another fails at once rather than waiting.
        with _begun(path, "PRAGMA foreign_keys = ON", "BEGIN IMMEDIATE" if write else "BEGIN") as connection:
            yield connection


def backup(path: Path, target: Path) -> None:
    """A whole copy, even while others write."""
    with _worded(path):
        _schema(path, create=False)
        with replacing(target) as scratch:
            scratch.touch()
            with closing(_connect(path)) as source, closing(_connect(scratch)) as copy:
                source.backup(copy)


def _connect(path: Path) -> sqlite3.Connection:
    # An absolute path, so that no file name can mean ":memory:". Transactions are begun by hand.
    return sqlite3.connect(path.absolute(), timeout=BUSY_SECONDS, isolation_level=None)


@lru_cache(maxsize=8)
def _engine(path: Path) -> Engine:
    """It holds no connection, only its compiled statements."""
    return create_engine("sqlite://", creator=lambda: _connect(path), poolclass=NullPool)


@contextmanager
def _begun(path: Path, *statements: str) -> Iterator[Connection]:
    with _engine(path.absolute()).connect() as connection:
        for statement in statements:
            connection.exec_driver_sql(statement)
        yield connection
        connection.commit()


def _touch(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}. Check --db, or make the folder.")
    try:
        path.touch()
    except OSError as error:
        raise InputError(f"{path} cannot be made ({error.strerror}). Choose another place with --db.") from None


def _schema(path: Path, create: bool) -> str | None:
    """The store's schema, or None for an empty file that may become one. It changes nothing."""
    if not path.exists():
        raise InputError(f"{path}: there is no such store. Check --db, or start one with `hydroassess plant add`.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the path of a store with --db.")
    with closing(_connect(path)) as database:
        database.execute("BEGIN")
        application = database.execute("PRAGMA application_id").fetchone()[0]
        if create and not application and not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            return None
        if application != APPLICATION_ID:
            raise _not_a_store(path)
        (schema,) = database.execute("SELECT max(version_num) FROM alembic_version").fetchone()
    if schema not in SCHEMAS:
        raise InputError(f"{path} is from a newer release, and was left as it is. Upgrade hydroassess to open it.")
    return str(schema)


def _migrate(path: Path) -> None:
    from alembic import command
    from alembic.config import Config

    # With foreign keys on, rebuilding a table would delete or refuse its children.
    with _begun(path, "PRAGMA foreign_keys = OFF", "BEGIN IMMEDIATE") as connection:
        config = Config(attributes={"connection": connection})
        config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
        command.upgrade(config, "head")
        connection.exec_driver_sql(f"PRAGMA application_id = {APPLICATION_ID}")
        if connection.exec_driver_sql("PRAGMA foreign_key_check").first():
            raise OperationError(f"{path} could not be upgraded, and was left as it is. Restore it from a backup.")


def _not_a_store(path: Path) -> InputError:
    return InputError(f"{path} is not a hydroassess store, and was left as it is. Check --db.")


def damaged(path: Path, *faults: str) -> InputError:
    advice = "Keep this file, and go on from your latest backup."
    return InputError(
        *(f"{path} is damaged: {fault}." for fault in faults[:-1]), f"{path} is damaged: {faults[-1]}. {advice}"
    )


@contextmanager
def _worded(path: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, DBAPIError) as wrapped:
        error = wrapped.orig if isinstance(wrapped, DBAPIError) else wrapped
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code == sqlite3.SQLITE_NOTADB:
            raise _not_a_store(path) from None
        if code == sqlite3.SQLITE_CORRUPT or "no such" in str(error) or "decode" in str(error):
            raise damaged(path, str(error)) from None
        advice = {
            sqlite3.SQLITE_BUSY: "Close the other program that is using it, and try again.",
            sqlite3.SQLITE_READONLY: "Copy it to a folder that you can write to.",
            sqlite3.SQLITE_CANTOPEN: "Check that you may read the file and write to its folder.",
            sqlite3.SQLITE_FULL: "Free some space on the disk, and try again.",
        }.get(code, "Check the disk, and run `hydroassess db check`.")
        raise OperationError(f"{path}: {error}. Nothing was changed. {advice}") from None
