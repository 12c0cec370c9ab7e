"""One function for each command that works on a store. Each takes `db`, and returns a `Result`.

These are the workflows that the command line and the browser call. Other names are private.
"""

from typing import TYPE_CHECKING

from hydroassess.framework.lazy import lazy_exports

# Each name is imported when it is first used. A new one goes in three places here, and in core's python_calls.py.
if TYPE_CHECKING:
    from hydroassess_app.demo.run import run_demo
    from hydroassess_app.version import __version__ as __version__
    from hydroassess_app.workflows.corrections.history import list_corrections, undo_correction
    from hydroassess_app.workflows.corrections.plants import join_plants
    from hydroassess_app.workflows.corrections.units import add_unit, remove_unit, rename_unit, share_equipment
    from hydroassess_app.workflows.corrections.visits import correct_visit, keep_apart
    from hydroassess_app.workflows.extensions.guide_versions import diff_guides, export_guide
    from hydroassess_app.workflows.extensions.guides import list_guides, show_guide
    from hydroassess_app.workflows.extensions.plugins import list_plugins
    from hydroassess_app.workflows.measures.sheets import import_measures, list_measures, write_measures
    from hydroassess_app.workflows.methods.run_commands import restore_run, show_run, withdraw_run
    from hydroassess_app.workflows.methods.running import run_method
    from hydroassess_app.workflows.methods.runs import list_runs
    from hydroassess_app.workflows.plants.descriptions import add_plant, list_plants, show_plant
    from hydroassess_app.workflows.plants.exporting import export_plant
    from hydroassess_app.workflows.plants.program_files import start_program
    from hydroassess_app.workflows.plants.starting import new_plant
    from hydroassess_app.workflows.reports.templates import start_templates
    from hydroassess_app.workflows.reports.writing import write_report
    from hydroassess_app.workflows.store.check_and_backup import back_up_store, check_store
    from hydroassess_app.workflows.store.exporting import export_store
    from hydroassess_app.workflows.store.merging import merge_store
    from hydroassess_app.workflows.visits.conflicts import settle_conflicts
    from hydroassess_app.workflows.visits.dismissals import dismiss_finding
    from hydroassess_app.workflows.visits.importing import import_visit
    from hydroassess_app.workflows.visits.joining import join_visits
    from hydroassess_app.workflows.visits.lifecycle import list_visits, record_approval, visit_history
    from hydroassess_app.workflows.visits.refreshing import refresh_visit
    from hydroassess_app.workflows.visits.rescoring import rescore_visit
    from hydroassess_app.workflows.visits.scoring import score_visit
    from hydroassess_app.workflows.visits.statuses import mark_training, restore_visit, withdraw_visit
    from hydroassess_app.workflows.visits.urgency_changes import change_urgency
    from hydroassess_app.workflows.visits.work_plans import import_work_plan, write_work_plan
    from hydroassess_app.workflows.visits.workbooks import write_workbook
else:
    __getattr__ = lazy_exports(
        __name__,
        {
            "__version__": "version",
            "add_plant": "workflows.plants.descriptions",
            "add_unit": "workflows.corrections.units",
            "back_up_store": "workflows.store.check_and_backup",
            "change_urgency": "workflows.visits.urgency_changes",
            "check_store": "workflows.store.check_and_backup",
            "correct_visit": "workflows.corrections.visits",
            "diff_guides": "workflows.extensions.guide_versions",
            "dismiss_finding": "workflows.visits.dismissals",
            "export_guide": "workflows.extensions.guide_versions",
            "export_plant": "workflows.plants.exporting",
            "export_store": "workflows.store.exporting",
            "import_measures": "workflows.measures.sheets",
            "import_visit": "workflows.visits.importing",
            "import_work_plan": "workflows.visits.work_plans",
            "join_plants": "workflows.corrections.plants",
            "join_visits": "workflows.visits.joining",
            "keep_apart": "workflows.corrections.visits",
            "list_corrections": "workflows.corrections.history",
            "list_guides": "workflows.extensions.guides",
            "list_measures": "workflows.measures.sheets",
            "list_plants": "workflows.plants.descriptions",
            "list_plugins": "workflows.extensions.plugins",
            "list_runs": "workflows.methods.runs",
            "list_visits": "workflows.visits.lifecycle",
            "mark_training": "workflows.visits.statuses",
            "merge_store": "workflows.store.merging",
            "new_plant": "workflows.plants.starting",
            "record_approval": "workflows.visits.lifecycle",
            "refresh_visit": "workflows.visits.refreshing",
            "remove_unit": "workflows.corrections.units",
            "rename_unit": "workflows.corrections.units",
            "rescore_visit": "workflows.visits.rescoring",
            "restore_run": "workflows.methods.run_commands",
            "restore_visit": "workflows.visits.statuses",
            "run_demo": "demo.run",
            "run_method": "workflows.methods.running",
            "score_visit": "workflows.visits.scoring",
            "settle_conflicts": "workflows.visits.conflicts",
            "share_equipment": "workflows.corrections.units",
            "show_guide": "workflows.extensions.guides",
            "show_plant": "workflows.plants.descriptions",
            "show_run": "workflows.methods.run_commands",
            "start_program": "workflows.plants.program_files",
            "start_templates": "workflows.reports.templates",
            "undo_correction": "workflows.corrections.history",
            "visit_history": "workflows.visits.lifecycle",
            "withdraw_run": "workflows.methods.run_commands",
            "withdraw_visit": "workflows.visits.statuses",
            "write_measures": "workflows.measures.sheets",
            "write_report": "workflows.reports.writing",
            "write_work_plan": "workflows.visits.work_plans",
            "write_workbook": "workflows.visits.workbooks",
        },
    )

__all__ = [
    "add_plant",
    "add_unit",
    "back_up_store",
    "change_urgency",
    "check_store",
    "correct_visit",
    "diff_guides",
    "dismiss_finding",
    "export_guide",
    "export_plant",
    "export_store",
    "import_measures",
    "import_visit",
    "import_work_plan",
    "join_plants",
    "join_visits",
    "keep_apart",
    "list_corrections",
    "list_guides",
    "list_measures",
    "list_plants",
    "list_plugins",
    "list_runs",
    "list_visits",
    "mark_training",
    "merge_store",
    "new_plant",
    "record_approval",
    "refresh_visit",
    "remove_unit",
    "rename_unit",
    "rescore_visit",
    "restore_run",
    "restore_visit",
    "run_demo",
    "run_method",
    "score_visit",
    "settle_conflicts",
    "share_equipment",
    "show_guide",
    "show_plant",
    "show_run",
    "start_program",
    "start_templates",
    "undo_correction",
    "visit_history",
    "withdraw_run",
    "withdraw_visit",
    "write_measures",
    "write_report",
    "write_work_plan",
    "write_workbook",
]
