"""A search's options in stored files."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tlsumo.core.options import OptimizeOptions
from tlsumo.signals.rules import Rules
from tlsumo.store.rule_file import rule_record

_UNDER_RULES = "min_green", "max_green", "min_cycle", "max_cycle", "keep_stages"


def plain(value: Any) -> Any:
    """A value as it would come back from JSON, with lists for tuples."""
    return json.loads(json.dumps(value))


def current_defaults() -> dict[str, Any]:
    return plain(asdict(OptimizeOptions()))


def recorded(options: OptimizeOptions, rules: Rules) -> dict[str, Any]:
    """A search's options as plan.json holds them, with the limits that it worked within."""
    others, used = asdict(options), rules.limits.above(rules.rule_set.figures)
    limits = {name: others.pop(name) for name in _UNDER_RULES}
    limits |= {name: getattr(used, name) for name in ("min_green", "min_cycle", "max_cycle")}
    others["rule_set"] = rules.rule_set.name
    del others["rules"], others["lock"]
    others["start"] = options.start and Path(options.start).name
    others["partly_locked"] = {name: sorted(own) for name, own in options.partial_locks.items()}
    return {"rules": {**limits, "locked": list(options.whole_locks)}, **others}


def identifying(options: OptimizeOptions, rules: Rules) -> dict[str, Any]:
    """What names a stored search. A rule file counts by what it says."""
    rule_set = rule_record(rules.rule_set), asdict(rules.limits)
    return {**recorded(options, rules), "rule_set": rule_set}
