"""Records that methods keep, such as programs."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    names = ("id", "kind", "key", "parents", "author", "time", "document_hash")
    op.create_table(
        "record",
        *(sa.Column(name, sa.String(), nullable=False) for name in names),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_record"),
        sa.ForeignKeyConstraint(["document_hash"], ["document.hash"], name="fk_record_document_hash"),
    )
    op.create_index("ix_record_kind", "record", ["kind", "key"])
    for act in ("update", "delete"):
        op.execute(
            f"CREATE TRIGGER no_{act}_record BEFORE {act} ON record "
            "BEGIN SELECT RAISE(ABORT, 'A hydroassess store is only ever added to.'); END"
        )
