"""Several plans and the given programs on the same days, set against any one of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

from tlsumo.analysis.recommendation import Contender, Recommendation, recommend
from tlsumo.core.network import Signal
from tlsumo.core.plan import Plan
from tlsumo.core.schedule import Replayable
from tlsumo.report.street_words import set_cycle
from tlsumo.report.study_pages import timing_records
from tlsumo.signals.breach import SignalBreach
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.rules import Rules
from tlsumo.store import study_records as records
from tlsumo.store.audit import Audit
from tlsumo.store.first_page import Judged, first_page, yearly_rows
from tlsumo.store.movements import MovementStudy
from tlsumo.store.study_records import GIVEN, Findings, Record, movements_of
from tlsumo.store.travellers import travellers_record
from tlsumo.store.validation import MEASURES, OTHER_TRAVELLERS, Comparison, Validation
from tlsumo.utdf.model import Model

FORMAT, FORMAT_VERSION = "tlsumo-alternatives", 1
_INVENTED = (
    "The import made the given programs up, and nearly anything beats them. For a fair baseline, "
    "add a plan from `tlsumo optimize --method textbook`, and name it with --baseline."
)


@dataclass(frozen=True, slots=True)
class Alternative:
    file: str
    """The name of its file; empty for the given programs, and for a plan from Python."""
    validation: Validation
    """Against the given programs."""
    signals: Mapping[str, Signal]
    """Each with what it runs."""
    plan: Replayable = field(default_factory=Plan)

    @property
    def audit(self) -> Audit:
        assert self.validation.audit is not None
        return self.validation.audit

    @property
    def cycles(self) -> list[float]:
        """Those of the signals that do not run free."""
        switches = (own for signal in self.signals.values() for own in signal.timetable)
        cycles = {set_cycle(parse(own.program)) for own in switches if not own.is_bridge}
        return sorted(own for own in cycles if own is not None)


def _against(own: Validation, baseline: Validation) -> Validation:
    days = own.other_days and baseline.other_days and _against(own.other_days, baseline.other_days)
    levels = zip(own.growth, baseline.growth, strict=True)
    growth = tuple(replace(level, baseline=other.plan) for level, other in levels)
    return replace(own, given=baseline.plan, other_days=days, growth=growth)


def _cells(name: str, found: Comparison | None, is_baseline: bool) -> Record:
    change = None if is_baseline else found
    low, high = (change.interval if change else None) or (None, None)
    return {
        name: found.plan if found else None,
        f"{name}_change": change.difference if change else None,
        f"{name}_change_low": low,
        f"{name}_change_high": high,
    }


def _kind(breach: SignalBreach) -> tuple[str, str, str]:
    return breach.signal, breach.rule, breach.movement


@dataclass(frozen=True)
class Appraisal:
    alternatives: Mapping[str, Alternative]
    """By name, with the given programs first."""
    baseline: str
    min_gain: float | None = None
    must_keep_rules: bool = False

    @cached_property
    def paired(self) -> dict[str, Validation]:
        """Each one's validation, with the baseline in the place of the given programs."""
        baseline = self.alternatives[self.baseline].validation
        return {name: _against(own.validation, baseline) for name, own in self.alternatives.items()}

    @cached_property
    def movements(self) -> MovementStudy:
        plans = {
            name: movements_of(own).plans[GIVEN if name == GIVEN else "plan"]
            for name, own in self.paired.items()
        }
        return replace(movements_of(self.paired[GIVEN]), plans=plans, baseline=self.baseline)

    def _least_gain(self, name: str) -> float | None:
        return None if name == self.baseline else self.min_gain

    def failures(self) -> list[str]:
        """A sentence for each plan that would fail as a single plan does."""
        found = []
        for name, own in self.paired.items():
            if name == GIVEN:
                continue
            if failure := own.failure(self._least_gain(name)):
                found.append(f"{name}: the {failure}.")
            elif self.must_keep_rules and own.breaches:
                audit = replace(self.alternatives[name].audit, breaches=own.breaches)
                found.append(f"{name}: {audit.headline()}")
        return found

    def _objection(self, name: str) -> str:
        own = self.paired[name]
        days = own.other_days or own
        if own.hazards:
            return "is unsafe"
        if not own.is_examined:
            return "was not shown to be safe"
        if self.must_keep_rules and own.breaches:
            return f"breaks the {self.alternatives[name].audit.rule_set.name} rules"
        if own.failure(self._least_gain(name)):
            return f"gains less than {self.min_gain:g}%"
        if "everyone" in days.measures and days.compare("everyone").gain < 0 < days.gain:
            return "costs people on foot more than it saves drivers"
        return ""

    def _contender(self, name: str) -> Contender:
        own = self.paired[name]
        days, known = own.other_days or own, set(map(_kind, self.paired[GIVEN].breaches))
        planned = self.alternatives[name].audit.planned
        return Contender(
            name,
            {seed: getattr(run, own.aim) for seed, run in zip(days.seeds, days.plan, strict=True)},
            own.proves(own.aim),
            self._objection(name),
            sum(one.signal in planned and _kind(one) not in known for one in own.breaches),
            any(one.unsafe and one.signal not in planned for one in self.paired[GIVEN].breaches),
        )

    def _row(self, name: str, recommended: str | None) -> Record:
        own, alternative, is_baseline = (
            self.paired[name],
            self.alternatives[name],
            name == self.baseline,
        )
        days, cycles = own.other_days, alternative.cycles
        worse = self.movements.worse_off_record(name)
        row = {
            "plan": name,
            "file": alternative.file,
            "baseline": self.baseline,
            "recommended": name == recommended,
            "gain_percent": None if is_baseline else own.gain + 0.0,
            "proven": own.proven,
            "unsafe": bool(own.hazards),
            "rules": alternative.audit.rule_set.name,
            "breaches": len(own.breaches),
            "shortest_cycle": min(cycles, default=None),
            "longest_cycle": max(cycles, default=None),
            "movements_worse_off": len(worse["movements"]) if worse else None,
            "modes_worse_off": worse
            and "; ".join(m["mode"] for m in worse["modes"] if m["worse_off"]),
        }
        for measure in (*MEASURES, *OTHER_TRAVELLERS):
            found = own.compare(measure) if measure in own.measures else None
            row |= _cells(measure, found, is_baseline)
        return row | {
            **_cells("other_days_delay", days.compare() if days else None, is_baseline),
            "other_days_gain_percent": days.gain + 0.0 if days and not is_baseline else None,
            "days": len(own.seeds),
            "scale": own.scale,
            "synthetic_demand": own.scenario.synthetic,
        }

    def _detail(self, name: str) -> Record:
        own = self.alternatives[name].validation
        days = own.other_days
        return {
            "rules": self.alternatives[name].audit.to_dict(),
            "monitor": own.monitored and asdict(own.monitored),
            "breaches": list(map(asdict, own.breaches)),
            "worse_off": self.movements.worse_off_record(name),
            "stranded": own.stranded_record(),
            "underserved": own.underserved_record(),
            "runs": list(map(asdict, own.plan)),
            "other_days_runs": days and list(map(asdict, days.plan)),
        }

    def _judged(self, name: str) -> Judged:
        plans = self.movements.plans
        before = GIVEN if self.baseline == GIVEN else "baseline"  # It may be named "plan".
        pair = {before: plans[self.baseline], "plan": plans[name]}
        study = replace(self.movements, plans=pair, baseline=before)
        own = self.paired[name]
        if self.baseline != GIVEN:  # Those were found with the given programs.
            days = own.other_days and replace(own.other_days, stranded=None, underserved=None)
            own = replace(own, stranded=None, underserved=None, other_days=days)
        return Judged(replace(own, movements=study), self.alternatives[name].plan)

    def _yearly(self, name: str) -> list[Record]:
        rows, objection = yearly_rows([self._judged(name)]), self._objection(name)
        barred = {"claimed": False, "withheld": f"it {objection}"} if objection else {}
        return [{"plan": name} | row | barred for row in rows]

    def _first_page(self, choice: Recommendation) -> Record | None:
        if choice.name is None:
            return None
        baseline = "" if self.baseline == GIVEN else f'"{self.baseline}"'
        page = first_page([self._judged(choice.name)], baseline)
        return page | {"headline": f'Recommended: "{choice.name}". {page["headline"]}'}

    def _changes(self, name: str, model: Model | None) -> list[Record]:
        """The timings that differ from the given ones, as the scenario begins."""
        own, network = self.alternatives[name], self.paired[name].scenario.network
        programs = {
            n: signal.whole_program for n, signal in own.signals.items() if n in own.audit.planned
        }
        timings = timing_records(network, programs, Rules(own.audit.rule_set), model)
        return [row for row in timings if not row[GIVEN].items() <= row.items()]

    def _notes(self) -> Iterator[str]:
        given = self.paired[GIVEN]
        if given.scenario.invented_programs and self.baseline == GIVEN:
            yield _INVENTED
        if given.aim != "delay":
            yield "The recommendation goes by the delay of persons, and not of vehicles."
        yield from given.notes
        for name, own in self.paired.items():
            yield from (f"{name}: {note}" for note in own.notes if note not in given.notes)
            if name != GIVEN and own.stranded:
                yield (
                    f"{name}: {own.stranded.share:.0%} of the given delay falls on vehicles that "
                    "never get in or never arrive, with this plan or without."
                )
        if given.underserved:
            yield (
                "As given, SUMO serves clearly less than some of the file's volumes, which may "
                'flatter a gain: see "underserved" in validation.json.'
            )

    def findings(self, corridors: Sequence[str], model: Model | None) -> Findings:
        others = [name for name in self.paired if name != self.baseline]
        choice = recommend(self._contender(self.baseline), list(map(self._contender, others)))
        rows = [self._row(name, choice.name) for name in self.paired]
        ways = list(records.corridor_rows(self.paired, self.baseline, corridors))
        record = records.head_record(FORMAT, FORMAT_VERSION, self.paired[GIVEN]) | {
            "notes": [*self._notes(), *records.missing_days(ways, rows[0]["days"])],
            "baseline": self.baseline,
            "recommendation": {
                **choice._asdict(),
                "changes": self._changes(choice.name, model) if choice.name else [],
            },
            "rows": rows,
            "yearly": [row for name in others for row in self._yearly(name)],
            "corridors": ways,
            **travellers_record(self.movements),
            "growth": [
                {"plan": name} | level
                for name in others
                for level in self.paired[name].growth_record()
            ],
            "plans": {name: self._detail(name) for name in self.paired},
            "failures": self.failures(),
        }
        shown = {"first_page": self._first_page(choice)}
        return Findings(record, rows, self.movements, "alternatives.html.j2", shown)
