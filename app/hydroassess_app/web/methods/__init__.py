"""Every method's form, its progress and its result. All of it is made from the method's description.

form_pages, result_pages   the routes
catalog                    the installed methods
entries, uploads           what a form sends
form_view, questions       the fields of a form, and the choices that settle a problem
jobs, workspace, workers   the forms that were sent, their folder, and the processes that run them
tasks, result_view         what those processes do
"""

from fastapi import APIRouter

from hydroassess_app.web.methods import form_pages, result_pages
from hydroassess_app.web.methods.desk import lifespan

router = APIRouter(lifespan=lifespan)
router.include_router(form_pages.router)
router.include_router(result_pages.router)
