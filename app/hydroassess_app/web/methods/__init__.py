"""Every method's form, its progress and its result."""

from fastapi import APIRouter

router = APIRouter()
