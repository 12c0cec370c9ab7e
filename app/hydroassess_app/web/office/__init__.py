"""The office's views of the plants. The pages themselves are in `web.home` and `web.plants`."""

from fastapi import APIRouter

from hydroassess_app.web.office import finals

router = APIRouter()
router.include_router(finals.router)
