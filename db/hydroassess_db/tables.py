"""The schema. Rows are only ever added, and each has a key that is the same on every laptop.

The table of summaries is the one exception. It holds none of the user's data, so it is kept out of `metadata`, which
lists the tables that are merged, exported and counted.
"""

from __future__ import annotations

from sqlalchemy import Column, Index, LargeBinary, MetaData, String, Table
from sqlmodel import Field, SQLModel

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_name)s",
        "ix": "ix_%(table_name)s_%(column_0_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)


class Row(SQLModel):
    """The base of our tables. It keeps them apart from the tables of a program that uses SQLModel itself."""

    metadata = metadata


class DocumentRow(Row, table=True):
    """A plant description, a guide, a run or a record, as canonical JSON under its SHA-256."""

    __tablename__ = "document"

    hash: str = Field(primary_key=True)
    kind: str
    body: str
    version: int = Field(sa_column_kwargs={"server_default": "1"})


class PlantRow(Row, table=True):
    """`key` is the plant's id without its case."""

    __tablename__ = "plant"

    key: str = Field(primary_key=True)


class VisitRow(Row, table=True):
    __tablename__ = "visit"

    key: str = Field(primary_key=True)
    plant_key: str = Field(foreign_key="plant.key", index=True)
    date: str
    team: str


class ChangeRow(Row, table=True):
    """One act on a plant or on one of its visits, such as an import.

    `arrival` is the order in which this store got the changes. It is the only column that differs between laptops.
    """

    __tablename__ = "change"
    __table_args__ = (Index("ix_change_action", "plant_key", "action"),)

    arrival: int | None = Field(default=None, primary_key=True)
    id: str = Field(unique=True)
    plant_key: str = Field(foreign_key="plant.key", index=True)
    visit_key: str | None = Field(foreign_key="visit.key", index=True)
    author: str
    time: str
    action: str
    reason: str
    file_name: str
    file_hash: str
    basis: str


class RevisionRow(Row, table=True):
    """A value, as JSON, for one cell. The cells of a whole plant or visit have no units or component."""

    __tablename__ = "revision"
    __table_args__ = (Index("ix_revision_change_id", "change_id", "component"),)

    id: str = Field(primary_key=True)
    change_id: str = Field(foreign_key="change.id")
    units: str
    component: str
    part: str
    label: str
    field: str
    value: str


class ParentRow(Row, table=True):
    """A revision, and one that it replaces."""

    __tablename__ = "parent"

    revision_id: str = Field(foreign_key="revision.id", primary_key=True)
    parent_id: str = Field(foreign_key="revision.id", primary_key=True)


class RunRow(Row, table=True):
    """A run of a method for a plant. Its inputs, file hashes and result are a document.

    `arrival` is the order in which this store got the runs. It is the only column that differs between laptops.
    """

    __tablename__ = "run"

    arrival: int | None = Field(default=None, primary_key=True)
    id: str = Field(unique=True)
    plant_key: str = Field(foreign_key="plant.key", index=True)
    method: str
    author: str
    time: str
    document_hash: str = Field(foreign_key="document.hash")


class RecordRow(Row, table=True):
    """A revision of a record. Its content is a document.

    `parents` has the ids of the revisions that it replaces, with spaces between them.
    """

    __tablename__ = "record"
    __table_args__ = (Index("ix_record_kind", "kind", "key"),)

    id: str = Field(primary_key=True)
    kind: str
    key: str
    parents: str
    author: str
    time: str
    document_hash: str = Field(foreign_key="document.hash")
    version: int


class PhotoRow(Row, table=True):
    """A JPEG under its SHA-256, with a small copy for pages and reports. A visit's revisions say what it is of."""

    __tablename__ = "photo"

    hash: str = Field(primary_key=True)
    preview: bytes
    content: bytes


class ChecksumRow(Row, table=True):
    """The checksum of a change, a run or a record. `subject` is the name of its table."""

    __tablename__ = "checksum"

    subject: str = Field(primary_key=True)
    subject_id: str = Field(primary_key=True)
    sha256: str


photos: Table = metadata.tables["photo"]
documents: Table = metadata.tables["document"]
plants: Table = metadata.tables["plant"]
visits: Table = metadata.tables["visit"]
changes: Table = metadata.tables["change"]
revisions: Table = metadata.tables["revision"]
parents: Table = metadata.tables["parent"]
runs: Table = metadata.tables["run"]
records: Table = metadata.tables["record"]

derived_metadata = MetaData(naming_convention=metadata.naming_convention)
summaries = Table(
    "summary",
    derived_metadata,
    Column("kind", String, primary_key=True),
    Column("plant_key", String, primary_key=True, index=True),
    Column("visit_key", String, primary_key=True),
    Column("seal", String, nullable=False),
    Column("content", LargeBinary, nullable=False),
)
