"""A version for every document, a checksum for every change, run and record, and a table for summaries."""

import sqlalchemy as sa
from alembic import op

from hydroassess_db import checksums

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    # Every document of an earlier schema has version 1.
    op.add_column("document", sa.Column("version", sa.Integer(), nullable=False, server_default="1"))
    op.create_table(
        "checksum",
        sa.Column("subject", sa.String(), nullable=False),
        sa.Column("subject_id", sa.String(), nullable=False),
        sa.Column("sha256", sa.String(), nullable=False),
        sa.PrimaryKeyConstraint("subject", "subject_id", name="pk_checksum"),
    )
    op.create_index("ix_change_action", "change", ["plant_key", "action"])  # to find the joined visits
    for act in ("update", "delete"):
        op.execute(
            f"CREATE TRIGGER no_{act}_checksum BEFORE {act} ON checksum "
            "BEGIN SELECT RAISE(ABORT, 'A hydroassess store is only ever added to.'); END"
        )
    # Summaries are worked out from the other tables, and are replaced when those change. So they have no triggers.
    op.create_table(
        "summary",
        sa.Column("kind", sa.String(), nullable=False),
        sa.Column("plant_key", sa.String(), nullable=False),
        sa.Column("visit_key", sa.String(), nullable=False),
        sa.Column("seal", sa.String(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("kind", "plant_key", "visit_key", name="pk_summary"),
    )
    op.create_index("ix_summary_plant_key", "summary", ["plant_key"])
    connection = op.get_bind()
    for checksum in checksums.computed(connection):
        checksums.keep(connection, checksum)
