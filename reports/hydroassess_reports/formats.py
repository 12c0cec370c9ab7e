"""The files that a report can be, all from the same blocks."""

from __future__ import annotations

import sys
from contextlib import redirect_stdout
from types import ModuleType

from hydroassess.blocks import Report
from hydroassess.errors import InputError
from hydroassess_reports.look import Look

SUFFIXES = (".html", ".docx", ".pdf")
_INSTEAD = "Or write .html or .docx, and print that to PDF."


def report_file(report: Report, suffix: str, look: Look) -> bytes:
    if suffix == ".docx":
        from hydroassess_reports.word.document import render_word

        return render_word(report, look)
    from hydroassess_reports.html import render_html

    if suffix != ".pdf":
        return render_html(report, look).encode()
    weasyprint = pdf_printer()
    # Whatever a template asks for, nothing is read from the network or the disk.
    fetcher = weasyprint.URLFetcher(allowed_protocols={"data"})
    return bytes(weasyprint.HTML(string=render_html(report, look), url_fetcher=fetcher).write_pdf())


def pdf_printer() -> ModuleType:
    from PIL import ImageFile

    loads_truncated = ImageFile.LOAD_TRUNCATED_IMAGES
    try:
        with redirect_stdout(sys.stderr):  # it prints advice of its own
            import weasyprint
    except ImportError:
        raise InputError(
            f'--out: PDF needs the extra "pdf". In the folder of hydroassess, run: pip install ".[pdf]". {_INSTEAD}'
        ) from None
    except OSError:
        raise InputError(
            "--out: PDF needs the Pango library, which was not found. Install libpango-1.0-0 and libpangoft2-1.0-0 on "
            f"Debian, or mingw-w64-x86_64-pango through MSYS2 on Windows. {_INSTEAD}"
        ) from None
    finally:  # WeasyPrint turns it on for the whole process, which would then take half a photo for a whole one
        ImageFile.LOAD_TRUNCATED_IMAGES = loads_truncated
    module: ModuleType = weasyprint
    return module
