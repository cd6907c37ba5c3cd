"""The monitor's page."""

from dataclasses import asdict, replace
from typing import Any

from flask import Blueprint, Flask

from preictal.deploy.live.display_state import TREND_SECONDS, Outlook, Watch
from preictal.report.text.words import duration
from preictal.web.filters import Filters
from preictal.web.montages import ANALYSED
from preictal.web.server import guarded_app
from preictal.web.traces import page_json, signal_traces

_PAGE_SECONDS = 10.0
_REFRESH = 0.4  # seconds. The server does the waiting, as browsers slow the timers of a hidden tab to one a minute


def live_app(watch: Watch) -> Flask:
    api = Blueprint("api", __name__)

    @api.get("/outlook")
    def outlook() -> dict[str, Any]:
        watch.wait(_REFRESH)
        now, rows = watch.outlook(), _latest_rows(watch)
        if now.quality is not None and rows:  # a fault shows in the traces before its window is complete
            now = replace(now, quality=min(now.quality, sum(not row["fault"] for row in rows) / len(rows)))
        return _outlook_json(now) | {"rows": rows, "seconds": _PAGE_SECONDS}

    @api.post("/acknowledge/<int:number>")
    def acknowledge(number: int) -> dict[str, Any]:
        watch.acknowledge(number)
        return {}

    simulated = bool(watch.model.notes.simulated)
    model = {"scale": watch.scale, "patient": watch.patient, "protocol": watch.model.protocol, "simulated": simulated}
    return guarded_app("live.html", api, trend_seconds=TREND_SECONDS, **model)


def _outlook_json(outlook: Outlook) -> dict[str, Any]:
    trend = [(status.start, status.end, status.probability, status.alarm, status.threshold) for status in outlook.trend]
    alarms = [{"when": alarm.when, "ago": duration(max(0.0, outlook.now - alarm.end))} for alarm in outlook.alarms]
    return asdict(replace(outlook, trend=())) | {"trend": trend, "alarms": alarms}


def _latest_rows(watch: Watch) -> list[dict[str, Any]]:
    now, recording = watch.source.present()
    if recording is None:
        return []
    filters = Filters(high_pass=0.5, low_pass=70)
    return page_json([signal_traces(recording, watch.model.montage, ANALYSED, filters, now - _PAGE_SECONDS, now)])
