"""The tables that tell how a responsive controller decides, and what the street needs for it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from tlsumo.analysis.signal_times import intergreen_of
from tlsumo.core.network import Connection
from tlsumo.core.plan import GREEN
from tlsumo.core.wording import listed
from tlsumo.report.logic_words import LogicWords
from tlsumo.report.sheet_tables import HEAD, NAME, NEW, Cell, Table, Value
from tlsumo.report.sheets import Sheets
from tlsumo.signals.control.conditions import CLOCK, PEOPLE, VEHICLES, Condition, Term
from tlsumo.signals.control.controller import Controller
from tlsumo.signals.control.detectors import Detectors, lanes_of
from tlsumo.signals.control.gap import GapControl
from tlsumo.signals.control.parameters import duration_range
from tlsumo.signals.control.responsive import ResponsiveControl
from tlsumo.signals.control.zones import EXIT, FAR, TRANSIT
from tlsumo.signals.labels import approach_labels
from tlsumo.signals.names import link_name
from tlsumo.signals.practice.recalls import duties, needs_recalls
from tlsumo.signals.safety import Requirements

_ORDINARY = "An ordinary actuated controller can run it"


class Logic(NamedTuple):
    needs: str
    """What can run it, in a sentence or two."""
    tables: Sequence[Table]
    stand_ins: Sequence[tuple[str, str]]
    """The label and the state of each stage that the first page does not draw."""


def controller_needed(sheets: Sheets, controller: Controller) -> str:
    """What can run stages that detectors drive; empty for any other program."""
    if isinstance(controller, ResponsiveControl):
        if controller.is_adaptive:
            return (
                "No ordinary controller can run it: weighing queues needs detectors that count "
                "the vehicles in a zone, and programmable logic."
            )
        uses = ["calls", "gaps"] if controller.has_vehicle_zones else []
        uses += ["push buttons"] if controller.buttons else []
        uses += ["recalls"] if controller.ways.recalls else []
        uses += ["priority for buses and trams"] if controller.has_priority else []
        return f"{_ORDINARY}, with {listed(uses)}." if uses else f"{_ORDINARY}."
    if not isinstance(controller, GapControl) or not controller.is_predictable:
        return ""
    loops = [own for own in Detectors(sheets.signal).loops(controller.program()) if own.serves]
    if not loops:
        return f"{_ORDINARY}."
    nearest, furthest = (round(end(own.setback for own in loops)) for end in (min, max))
    metres = f"{nearest} to {furthest}" if nearest < furthest else nearest
    kind = "zone up to the stop line" if any(own.length for own in loops) else "loop"
    return f"{_ORDINARY}, with a {kind} on {len(loops)} of its lanes, from {metres} m back."


def _table(title: str, rows: Sequence[dict[str, Value]], note: str) -> Table:
    """A column that no row fills is left out, and one of numbers is centred."""
    names = [n for n in (rows[0] if rows else ()) if any(row[n] not in (None, "") for row in rows)]
    is_text = {n: all(row[n] is None or isinstance(row[n], str) for row in rows) for n in names}
    heads = [Cell(name, NAME if is_text[name] else HEAD) for name in names]
    cells = [[Cell(row[name], NAME if is_text[name] else NEW) for name in names] for row in rows]
    return Table(title, [heads], cells, note)


def _detected(conditions: Sequence[Condition], sign: int) -> set[Term]:
    """The detectors and buttons that speak for a change or, for a `sign` of -1, against it."""
    comparisons = (own for condition in conditions for clause in condition for own in clause)
    terms = (term for own in comparisons for term in own.terms if term.source in (VEHICLES, PEOPLE))
    return {own._replace(factor=1) for own in terms if own.factor * sign > 0 and own.above is None}


def _is_transit(term: Term) -> bool:
    return term.subject.startswith(TRANSIT)


def _of_stages(verb: str, labels: Sequence[str]) -> str:
    return f"{verb} {'stages' if labels[1:] else 'stage'} {listed(labels)}" if labels else ""


class _Tables:
    def __init__(self, sheets: Sheets, controller: ResponsiveControl) -> None:
        self.sheets, self.controller = sheets, controller
        self.words = LogicWords(sheets, controller)
        lanes = {
            f"{sheets.edges[own.edge].id}_{own.number}": own for own in lanes_of(sheets.signal)
        }
        self.lanes = {name: lanes.get(own.lanes[-1]) for name, own in controller.zones.items()}

    def _has_green(self, term: Term, stage: int) -> bool:
        """A change may be called for a later stage, to which it is only the way."""
        state = self.controller.phases[stage].state
        if term.source == PEOPLE:
            return state[int(term.subject)] in GREEN
        lane = self.lanes[term.subject]
        return lane is None or any(state[own.link] in GREEN for own in lane.movements)

    @cached_property
    def holding(self) -> dict[int, set[Term]]:
        found = {}
        for stage, branches in self.controller.branches.items():
            terms = _detected([own.early for own in branches], -1)
            # A far zone counts against a change only for the sake of a later stage.
            near = (own for own in terms if not own.subject.startswith(FAR))
            found[stage] = {own for own in near if self._has_green(own, stage)}
        return found

    @cached_property
    def calling(self) -> dict[int, set[Term]]:
        found = defaultdict[int, set[Term]](set)
        for branch in (own for ways in self.controller.branches.values() for own in ways):
            stage = self.controller.ways.way(branch.first)[-1]
            terms = _detected([branch.early, branch.final], 1)
            found[stage] |= {own for own in terms if self._has_green(own, stage)}
        return found

    def _comes(self, stage: int) -> str:
        controller = self.controller
        if stage in controller.stand_ins:
            return f"when called, for {self.words.stages[controller.stand_ins[stage]]}"
        if controller.can_do_without({stage}):
            return "when called"
        return "every cycle" if controller.keeps_time else "every round"

    def _times(self, stage: int) -> dict[str, Value]:
        controller = self.controller
        shortest, longest = duration_range(controller.phases[stage])
        if not controller.keeps_time:
            return {"Minimum": shortest, "Maximum": longest}
        window, planned = controller.windows[stage], controller.planned_end(stage)
        clauses = (clause for own in controller.branches[stage] for clause in own.early)
        cuts = [
            max(shortest, *(own.least(CLOCK) or 0 for own in clause))
            for clause in clauses
            if any(map(_is_transit, _detected([(clause,)], 1)))
        ]
        is_extended = any(map(_is_transit, self.holding[stage]))
        ends = window.earliest_end, planned, window.latest_end
        earliest, usual, latest = ((window.opens + own) % controller.cycle for own in ends)
        return {
            "Minimum": shortest,
            "Earliest start": window.opens % controller.cycle,
            "Earliest end": earliest,
            "Planned end": usual,
            "Latest end": latest,
            "Extension": window.latest_end - planned if is_extended else None,
            "Cut": planned - min(cuts) if cuts else None,
        }

    def _stage_note(self) -> str:
        controller = self.controller
        note = "Seconds, of the part of a stage in which no head changes."
        if controller.keeps_time:
            note += " Starts and ends count from the moment that the offset marks."
        if controller.may_rest:
            note += (
                " A stage rests in green, past its maximum, until another is called or recalled."
            )
        if controller.has_priority and controller.keeps_time:
            note += (
                " A stage runs on by up to its extension for a bus or tram that is coming, and "
                "ends early by up to its cut for one that waits. The cycle holds."
            )
        elif controller.has_priority:
            note += (
                " A bus or tram holds its stage up to the maximum, and ends another at its minimum."
            )
        return note

    def stages(self) -> Table:
        words, rows = self.words, list[dict[str, Value]]()
        for stage, label in words.stages.items():
            going = self.sheets.going(self.controller.phases[stage].state)
            rows.append(
                {
                    "Stage": label,
                    "Movements": going,
                    **self._times(stage),
                    "Comes": self._comes(stage),
                    "Held by": " ".join(words.names(self.holding[stage])),
                    "Called by": " ".join(words.names(self.calling[stage])),
                }
            )
        return _table("Stages", rows, self._stage_note())

    def _changes(self, stage: int) -> Iterator[dict[str, Value]]:
        controller, words = self.controller, self.words
        branches = controller.branches[stage]
        for branch in branches:
            if (way := controller.ways.way(branch.first)) == [stage]:
                continue
            *change, after = (controller.shortest_phases[index] for index in way)
            before = controller.phases[stage].state
            intergreen = intergreen_of(self.sheets.signal, before, change, after.state)
            has_stage = any(set(own.places) & set(way[:-1]) for own in controller.stages())
            final = "in any case" if branch is branches[-1] else words.condition(branch.final)
            yield {
                "From": words.stages[stage],
                "To": words.stages.get(way[-1], "?"),
                "Lasts": sum(phase.duration for phase in change),
                "Intergreen": None if has_stage else intergreen,
                "From the minimum on, if": words.condition(branch.early),
                "From the maximum on, if": final,
            }

    def changes(self) -> Table:
        note = (
            "The first change from a stage whose condition holds is taken. In a sum, a detector "
            "stands for the vehicles in its zone, and a crossing for the people at its button."
        )
        rows = [row for stage in self.words.stages for row in self._changes(stage)]
        return _table("Changes of stage", rows, note)

    def _uses(self, term: Term) -> str:
        labels = self.words.stages.items()
        holds, calls = (
            _of_stages(verb, [label for stage, label in labels if term in by_stage[stage]])
            for verb, by_stage in (("holds", self.holding), ("calls", self.calling))
        )
        return "; ".join(filter(None, (holds, calls))) or "counts towards a change of stage"

    def _zone(self, name: str, label: str) -> dict[str, Value]:
        signal, zone, lane = self.sheets.signal, self.controller.zones[name], self.lanes[name]
        approach, number, nearest = zone.lanes[-1], None, zone.start
        use = self._uses(Term(VEHICLES, name))
        if lane is not None:
            side, number = lane.movements[0].side, lane.number + 1
            turns = " ".join(dict.fromkeys(self.words.links[own.link] for own in lane.movements))
            approach = f"{side.street} {approach_labels(signal)[side]}: {turns}".strip()
            nearest = max(self.sheets.edges[lane.edge].lanes[lane.number].length - zone.end, 0.0)
        elif name.startswith(EXIT):
            turn = self.words.links.get(int(name.removeprefix(EXIT)), approach)
            approach, use = f"the exit of {turn}", "tells when the exit is full"
            number = next((way.target_lane + 1 for way in self._ways_into(zone.lanes[0])), None)
        return {
            "Name": label,
            "Approach": approach,
            "Lane": number,
            "From, m": round(nearest, 1),
            "To, m": round(nearest + zone.length, 1),
            "For": f"buses and trams: {use}" if zone.types else use,
        }

    def _ways_into(self, lane: str) -> Iterator[Connection]:
        edges = self.sheets.edges
        return (w for w in self.sheets.ways if f"{edges[w.target].id}_{w.target_lane}" == lane)

    def detectors(self) -> Table:
        rows = [self._zone(name, label) for name, label in self.words.detectors.items()]
        for link in self.controller.buttons:
            label, place = self.words.buttons[link], link_name(self.sheets.signal, link)
            use = f"push buttons: {self._uses(Term(PEOPLE, str(link)))}"
            blank = dict.fromkeys(("Lane", "From, m", "To, m"))
            rows.append({"Name": label, "Approach": place, **blank, "For": use})
        note = (
            "Lanes count from the kerb, with any pavement or cycle lane. Metres count back from "
            "the stop line, or along an exit. Each detector must cover all of that length."
        )
        return _table("Detectors and push buttons", rows, note)

    def _waits(self, needs: Requirements | None) -> Iterator[tuple[str, int | None, float]]:
        controller, columns = self.controller, self.controller.course.columns
        timers = {columns[link]: seconds for link, seconds in controller.ways.recalls.items()}
        for name, links in self.sheets.labels.movements.items():
            served = [link for link in links if controller.course.serves(link)]
            if served and not name.startswith("link"):
                wait = max(controller.longest_red([link]) for link in served)
                recalls = [timers[columns[link]] for link in links if columns[link] in timers]
                if any(p.state[link] not in GREEN for p in controller.phases for link in served):
                    yield name, min(recalls, default=None), wait
        for duty in (own for own in duties(needs, controller) if not own.links) if needs else ():
            wait = controller.longest_round
            if needs_recalls(controller):
                wait = controller.ways.longest_away(duty.stages) + duty.clearing
            yield duty.name, None, wait

    def waits(self, needs: Requirements | None) -> Table:
        alike = defaultdict(list)
        for name, recall, wait in self._waits(needs):
            alike[recall, math.ceil(wait - 1e-6) if wait < math.inf else "no limit"].append(name)
        rows: list[dict[str, Value]] = [
            {"Movements and crossings": ", ".join(names), "Recall after": recall, "At most": wait}
            for (recall, wait), names in alike.items()
        ]
        note = (
            "Seconds without green, whatever the detectors see and with any of them stuck. A "
            "recall calls a movement's stage after so long a red, and ends others at their minimum."
        )
        return _table("Longest waits", rows, note)


def logic_of(
    sheets: Sheets, controller: Controller, needs: Requirements | None = None
) -> Logic | None:
    """None unless control is responsive. With `needs`, crossings without a signal get a wait."""
    if not isinstance(controller, ResponsiveControl):
        return None
    own = _Tables(sheets, controller)
    tables = own.stages(), own.changes(), own.waits(needs), own.detectors()
    stand_ins = [(own.words.stages[s], controller.phases[s].state) for s in controller.stand_ins]
    needed = controller_needed(sheets, controller)
    return Logic(needed, [table for table in tables if table.rows], stand_ins)
