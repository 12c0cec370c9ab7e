"""The steps from a visit to its final report."""

from fastapi import APIRouter

router = APIRouter()
