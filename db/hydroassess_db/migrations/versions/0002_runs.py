"""Runs of methods."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    names = ("id", "plant_key", "method", "author", "time", "document_hash")
    op.create_table(
        "run",
        sa.Column("arrival", sa.Integer(), nullable=False),
        *(sa.Column(name, sa.String(), nullable=False) for name in names),
        sa.PrimaryKeyConstraint("arrival", name="pk_run"),
        sa.UniqueConstraint("id", name="uq_run_id"),
        sa.ForeignKeyConstraint(["plant_key"], ["plant.key"], name="fk_run_plant_key"),
        sa.ForeignKeyConstraint(["document_hash"], ["document.hash"], name="fk_run_document_hash"),
    )
    op.create_index("ix_run_plant_key", "run", ["plant_key"])
    for act in ("update", "delete"):
        op.execute(
            f"CREATE TRIGGER no_{act}_run BEFORE {act} ON run "
            "BEGIN SELECT RAISE(ABORT, 'A hydroassess store is only ever added to.'); END"
        )
