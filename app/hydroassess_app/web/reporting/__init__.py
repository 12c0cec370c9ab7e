"""The steps from a visit to its final report."""

from fastapi import APIRouter

from hydroassess_app.web.reporting import finish, measures, narratives, work_plans

router = APIRouter()
for _pages in (work_plans, measures, narratives, finish):
    router.include_router(_pages.router)
