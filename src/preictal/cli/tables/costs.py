"""What methods and models cost on a device."""

from collections.abc import Mapping, Sequence
from typing import Any

from preictal.cli.terminal import print_paragraph, print_table
from preictal.errors import count

_FITS = {True: "yes", False: "no", None: "–"}
_MOST_CHANGES = 10  # of the alarms that 8 bits change; the rest are counted


def _scaled(value: float | None, unit: float, digits: int = 0) -> str:
    return "–" if value is None else f"{value / unit:,.{digits}f}"


def show_methods(methods: Sequence[Mapping[str, Any]], budget: float) -> None:
    print_table(["<method", "<what"], ([method["name"], method["summary"]] for method in methods))
    print()
    headings = ["<method", "window s", "parameters", "M ops/s", "file kB", "weights kB", "peak kB"]
    print_table([*headings, f"fits {budget:g} kB"], map(_method_row, methods))
    print_paragraph("All but the parameters are counted on the exported ONNX file, from µV to probability.")
    for method in methods:
        if note := method["refused"] or method["not_exportable"]:
            print_paragraph(note, "* ")
        elif method["grows_with_data"]:
            print_paragraph(f"{method['name']} grows with its data. `preictal inspect MODEL` gives its costs.", "* ")


def _method_row(method: Mapping[str, Any]) -> list[str]:
    return [
        method["name"],
        f"{method['window']:g}",
        _scaled(method["parameters"], 1),
        _scaled(method["operations_per_second"], 1e6, 2),
        *(_scaled(method[key], 1e3) for key in ("bytes", "weight_bytes", "peak_activation_bytes")),
        _FITS[method["fits_budget"]],
    ]


def show_model_card(card: Mapping[str, Any]) -> None:
    print_table(["<model", f"<{card['method']}"], [*_origin_rows(card), *_use_rows(card), *_cost_rows(card)])
    if card["costs"]["not_exportable"]:
        print_paragraph(card["costs"]["not_exportable"], "* ")
    print_paragraph("A card says nothing of how well the model predicts: `preictal evaluate` measures that.")


def _origin_rows(card: Mapping[str, Any]) -> list[list[str]]:
    about = card["about"]
    caveats = [text for key, text in (("simulated", "simulated EEG"), ("quick", "a quick fit")) if about.get(key)]
    rows = [["id", card["id"]], ["trained on", ", ".join([*_learned_from(about), *caveats])]]
    if parent := about.get("parent"):
        share = f"; its own seizures count for {about['own_weight']:.0%}"
        rows.append(["parent", f"{parent['id']}, from {', '.join(_learned_from(parent))}{share}"])
    if chosen := about.get("chosen"):
        rows.append(["chose", ", ".join(f"{key}={value}" for key, value in chosen.items())])
    return [*rows, ["parameters", _scaled(card["costs"]["parameters"], 1)]]


def _learned_from(about: Mapping[str, Any]) -> list[str]:
    who = count(about["patients"], "patient") if about.get("patients") else str(about.get("patient") or "unknown")
    hours = [] if about.get("hours") is None else [f"{about['hours']:.1f} labelled hours"]
    return [who, count(about.get("seizures") or 0, "seizure"), *hours]


def _use_rows(card: Mapping[str, Any]) -> list[list[str]]:
    rule, protocol = card["alarm_rule_in_seconds"], card["protocol"]
    form = count(len(card["columns"]), "feature") if card["columns"] else f"µV at {card['rate']:g} Hz"
    references = ", ".join(dict.fromkeys(filter(None, card["references"] or ())))
    unstated = "not kept in this file" if card["references"] is None else "none stated"
    needed = "the mean" if rule["positive_seconds"] is None else f"{rule['positive_seconds']:g} s"
    reached = f"at a probability of {rule['threshold']:.3g} or more"
    if (budget := card["budget"]) and budget["days"]:
        reached = f"at a threshold that starts at {rule['threshold']:.3g}, and follows the last {budget['days']:g} days"
    last_minute = protocol["horizon"] + protocol["occurrence"]
    return [
        ["takes", f"{card['window']:g} s every {card['step']:g} s, as {form}"],
        [count(len(card["channels"]), "channel"), ", ".join(card["channels"])],
        *([] if card["columns"] else [["reference", references or unstated]]),
        ["blind if faulty", "over half of the channels" if card["tolerates_faulty_channels"] else "any channel"],
        ["alarm", f"{needed} of the last {rule['span_seconds']:g} s {reached}"],
        *([["budget", _limits(budget)]] if budget else []),
        ["then silent for", f"{rule['refractory_seconds'] / 60:g} min"],
        ["an alarm means", f"a seizure in {protocol['horizon']:g} to {last_minute:g} min"],
    ]


def _limits(budget: Mapping[str, Any]) -> str:
    alarms, share = budget["alarms_per_day"], budget["warning_share"]
    limits = (alarms and f"{alarms:g} false alarms a day", share and f"{share:.0%} of the time under warning")
    return ", and ".join(filter(None, limits))


def _cost_rows(card: Mapping[str, Any]) -> list[list[str]]:
    costs = card["costs"]
    if costs["not_exportable"]:
        return []
    weights, peak = (_scaled(costs[key], 1e3) for key in ("weight_bytes", "peak_activation_bytes"))
    return [
        ["exported file", f"{_scaled(costs['bytes'], 1e3)} kB of ONNX, opset {card['opset']}"],
        ["memory", f"{weights} kB of weights and tables, and {peak} kB at the peak"],
        ["operations", f"{costs['operations_per_window']:,} a window, {costs['operations_per_second']:,} a second"],
        ["types", ", ".join(card["types"])],
        ["operators", ", ".join(card["operators"])],
    ]


def show_int8_report(found: Mapping[str, Any]) -> None:
    print(f"Size: {found['float_bytes'] / 1000:.0f} kB in float32, {found['bytes'] / 1000:.0f} kB in int8")
    print_paragraph(
        f"Speed on one thread: {found['float_milliseconds']:.2f} ms a window in float32, "
        f"{found['milliseconds']:.2f} ms in int8"
    )
    print_paragraph(
        f"Decisions changed: {found['decisions_changed']} of {found['windows_compared']} windows; "
        f"a probability moved by {found['largest_probability_change']:.3f} at most"
    )
    changes = found["alarms_changed"]
    print(
        f"Alarms changed: {len(changes)}, in {found['hours_compared']:.1f} h with {found['float_alarms']} in float32 "
        f"and {found['alarms']} in int8"
    )
    for change in changes[:_MOST_CHANGES]:
        shift = "" if change["moved_seconds"] is None else f" by {change['moved_seconds']:+g} s"
        place = f"{change['recording']} at {int(change['seconds_in_recording'])} s"
        print_paragraph(f"{place}: {change['change']}{shift}", "* ")
    print_paragraph(found["advice"])
