"""The office's views of the plants."""

from fastapi import APIRouter

router = APIRouter()
