"""Opening a store file, making a new one, upgrading an old one, and backing one up.

Every use of a store is one `transaction`. It first reads the file's header and schema, without changing anything. If
the schema is behind, the store is backed up and upgraded. Only then does the transaction itself begin.
"""

from __future__ import annotations

import filecmp
import re
import sqlite3
import stat
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from functools import lru_cache
from pathlib import Path

from sqlalchemy import Connection, Engine, NullPool, create_engine

from hydroassess.errors import InputError, OperationError
from hydroassess.files import OWNER_ONLY, replacing, scratch_beside, unwritable
from hydroassess.problems import Choice, Problem
from hydroassess_db.failures import damaged, explaining_failures, has_journal, no_folder, not_a_store, stray_journal

APPLICATION_ID = 0x48594441  # "HYDA", in the file's header
# Every migration, oldest first, so that a current store needs no Alembic.
SCHEMAS = ("0001", "0002", "0003", "0004", "0005")
BUSY_SECONDS = 30
MIGRATIONS = Path(__file__).parent / "migrations"

# Without EXTRA, and on macOS without fullfsync, a loss of power can undo a commit. Without IMMEDIATE, a writer that
# meets another writer fails at once, and does not wait.
_BEGIN_WRITING = ("PRAGMA synchronous = EXTRA", "PRAGMA fullfsync = ON", "BEGIN IMMEDIATE")
_BEGIN_READING = ("BEGIN",)
_NO_JOURNAL = "PRAGMA journal_mode = MEMORY"  # for a scratch file, which is thrown away if anything fails
_MARK_AS_STORE = f"PRAGMA application_id = {APPLICATION_ID}"
_LAST_SCHEMA_OPEN_TO_ALL = "0004"  # Release 0.1 made its stores and backups readable by every account.


@contextmanager
def transaction(path: Path, write: bool = False, create: bool = False) -> Iterator[Connection]:
    """Begin one transaction on the store, and commit it only if the block succeeds."""
    with explaining_failures(path):
        if create and _is_absent(path):
            _make_store(path)
        schema = _read_schema(path, create)
        if schema != SCHEMAS[-1]:
            with explaining_failures(path, upgrading=schema is not None):
                _migrate(path, create)
        begin = _BEGIN_WRITING if write else _BEGIN_READING
        with _connected(path, "PRAGMA foreign_keys = ON", *begin) as connection:
            yield connection


@contextmanager
def transaction_without_waiting(path: Path) -> Iterator[Connection]:
    """Begin a write that fails at once if the store is in use. It never makes or upgrades a store."""
    with explaining_failures(path):
        _check_is_a_file(path)
        with _connected(path, "PRAGMA busy_timeout = 0", *_BEGIN_WRITING) as connection:
            schema = connection.exec_driver_sql("SELECT max(version_num) FROM alembic_version").scalar()
            if schema != SCHEMAS[-1]:
                raise OperationError(Problem("store-replaced", "Another release has changed this store.", place=path))
            yield connection


def backup(path: Path, target: Path) -> None:
    """Write a whole copy of the store. This is safe even while other programs write to the store.

    A damaged store is refused, so that its copy cannot replace a sound backup.
    """
    if has_journal(target):
        raise stray_journal(target)
    with explaining_failures(path, written=target):
        _read_schema(path, create=False)  # This refuses a file that is not a store.
        with replacing(target, private=True) as scratch, closing(_connect(scratch)) as copy:
            copy.execute(_NO_JOURNAL)
            with closing(_connect(path)) as source:
                # A read takes the lock, or gives up in time. The backup itself would wait for the lock for ever.
                source.executescript("BEGIN; SELECT 1 FROM sqlite_master")
                source.backup(copy)
            (verdict,) = copy.execute("PRAGMA quick_check(1)").fetchone()
            if verdict != "ok":
                raise damaged(path, " ".join(verdict.split()))


def _connect(path: Path) -> sqlite3.Connection:
    # The path is absolute, so that no file name can mean ":memory:". We begin each transaction ourselves.
    return sqlite3.connect(path.absolute(), timeout=BUSY_SECONDS, isolation_level=None)


@lru_cache(maxsize=8)
def _engine(path: Path) -> Engine:
    """Return the engine for a file. An engine holds no connection, and is kept only for its compiled statements."""
    return create_engine("sqlite://", creator=lambda: _connect(path), poolclass=NullPool)


@contextmanager
def _connected(path: Path, *first_statements: str) -> Iterator[Connection]:
    """Connect to a file and run these statements. Commit if the block succeeds."""
    with _engine(path.absolute()).connect() as connection:
        for statement in first_statements:
            connection.exec_driver_sql(statement)
        yield connection
        connection.commit()


def _is_absent(path: Path) -> bool:
    """Return whether there is no file at this path. A journal that has lost its store is refused."""
    # Look for the journal first. Another command may be making this store, and it makes the store before the journal.
    found_journal = has_journal(path)
    if path.exists():
        return False
    if found_journal:
        raise stray_journal(path)
    return True


def _make_store(path: Path) -> None:
    """Build a new store in a scratch file, so that a crash leaves either a whole store or none."""
    if not path.parent.is_dir():
        raise InputError(no_folder(path))
    try:
        with scratch_beside(path) as scratch:
            scratch.touch(OWNER_ONLY)
            with _connected(scratch, _NO_JOURNAL, "BEGIN") as connection:
                connection.exec_driver_sql(_MARK_AS_STORE)
                _run_migrations(connection)
            try:
                path.hardlink_to(scratch)  # Unlike a rename, a link never replaces a store that was made meanwhile.
            except OSError:
                # Either another command was first, or the disk has no links. An empty file is then built up in place.
                path.touch(OWNER_ONLY)
    except OSError as error:
        raise unwritable(path, error, "Choose another place for the store.", choices=[Choice.check("db")]) from None


def _read_schema(path: Path, create: bool) -> str | None:
    """Return the store's schema, or None for an empty file that may become a store. Refuse any other file."""
    _check_is_a_file(path)
    with closing(_connect(path)) as database:
        database.execute("BEGIN")
        # This first read also undoes any command that was cut off, so the size of the file is read after it.
        (application_id,) = database.execute("PRAGMA application_id").fetchone()
        if not path.stat().st_size and not create:
            message = "This file is empty. If it held a store, go on from your latest backup."
            choices = [Choice.run("plant add", when="To start a new store")]
            raise InputError(Problem("store-empty", message, place=path, choices=choices))
        if create and not application_id and not database.execute("SELECT 1 FROM sqlite_master").fetchone():
            return None
        if application_id != APPLICATION_ID:
            raise not_a_store(path)
        (page_size,) = database.execute("PRAGMA page_size").fetchone()
        if path.stat().st_size % page_size:  # SQLite would read the missing end of the last page as zeros.
            raise damaged(path, "it is cut short")
        try:
            (schema,) = database.execute("SELECT max(version_num) FROM alembic_version").fetchone()
        except UnicodeDecodeError:  # SQLite's message quotes the damaged bytes, which Python cannot decode.
            raise damaged(path, "its list of tables cannot be read") from None
    if schema in SCHEMAS:
        return str(schema)
    if not str(schema).isdigit():
        raise damaged(path, "its schema has no number")
    message = "This store is from a newer release, and was left as it is. Upgrade hydroassess to open it."
    raise InputError(Problem("store-too-new", message, place=path))


def _check_is_a_file(path: Path) -> None:
    if _is_absent(path):
        choices = [Choice.check("db"), Choice.run("plant add", when="To start a new store")]
        raise InputError(Problem("no-such-store", "There is no such store.", place=path, choices=choices))
    if path.is_dir():
        choices = [Choice.check("db")]
        raise InputError(Problem("store-is-a-folder", "This is a folder, not a store.", place=path, choices=choices))


def _migrate(path: Path, create: bool) -> None:
    """Back the store up and upgrade it. One lock covers both, so that the backup holds just what was upgraded."""
    # With foreign keys on, rebuilding a table would delete the rows that refer to it, or be refused.
    with _connected(path, "PRAGMA foreign_keys = OFF", *_BEGIN_WRITING) as connection:
        schema = _read_schema(path, create)
        if schema == SCHEMAS[-1]:  # Another command upgraded it while this one waited for the lock.
            return
        connection.exec_driver_sql(_MARK_AS_STORE)  # A store that cannot be written fails here, before it is copied.
        if schema:
            keep_copy(path, f"schema-{schema}")
        _run_migrations(connection)
        if connection.exec_driver_sql("PRAGMA foreign_key_check").first():
            message = "The store could not be upgraded, and was left as it is. Restore it from a backup."
            raise OperationError(Problem("upgrade-failed", message, place=path))
    if schema is None or schema <= _LAST_SCHEMA_OPEN_TO_ALL:
        _close_to_other_accounts(path)


def keep_copy(path: Path, occasion: str) -> None:
    """Back the store up beside itself as NAME.OCCASION.bak, or as NAME.OCCASION.2.bak and so on. No copy is replaced.

    Call it with the store locked for writing, so that no other command takes the same number.
    """
    stem = f"{path.name}.{occasion}"
    earlier = _numbered_copies(path.parent, stem)
    latest = max(earlier, default=0)
    target = path.with_name(f"{stem}.{latest + 1}.bak" if earlier else f"{stem}.bak")
    backup(path, target)
    # A command that was cut off has already made this very copy.
    with suppress(OSError):
        if earlier and filecmp.cmp(earlier[latest], target, shallow=False):
            target.unlink()


def _numbered_copies(folder: Path, stem: str) -> dict[int, Path]:
    """Return the copies in a folder, by their numbers. The first has no number in its name."""
    # Windows and macOS ignore the case of a name, so the user may spell it differently each time.
    pattern = re.compile(rf"{re.escape(stem)}(?:\.([0-9]+))?\.bak", re.IGNORECASE)
    copies = {}
    for candidate in folder.iterdir():
        if match := pattern.fullmatch(candidate.name):
            copies[int(match[1] or 1)] = candidate
    return copies


def _close_to_other_accounts(path: Path) -> None:
    """Stop other accounts from reading a store, and the backups that hydroassess has made beside it.

    An account that may write to a file was given it on purpose, and keeps it.
    """
    backup_name = re.compile(rf"{re.escape(path.name)}\.(before-merge|schema-[0-9.]+)\.bak")
    backups = [file for file in path.parent.iterdir() if backup_name.fullmatch(file.name)]
    for file in (path, *backups):
        with suppress(OSError):  # The file is another account's, or the disk has no permissions.
            mode = stat.S_IMODE(file.stat().st_mode)
            if mode & stat.S_IWOTH:
                continue
            if not mode & stat.S_IWGRP:
                mode &= ~stat.S_IRWXG
            file.chmod(mode & ~stat.S_IRWXO)


def _run_migrations(connection: Connection) -> None:
    # Alembic is slow to import, and a store that is current does not need it.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, "head")
