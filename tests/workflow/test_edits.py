"""An edit does what it says or stops at a rule that it names, and no edited plan breaks one."""

from dataclasses import replace
from itertools import groupby
from random import Random

import pytest
from pydantic import TypeAdapter, ValidationError

import tlsumo
from tests.rings import eight_phases, loaded, wide_crossroads, with_longer_red
from tests.support import plain_states
from tlsumo import InputError, Phase, Plan, Program, SignalTiming
from tlsumo.signals.actuation import Actuation
from tlsumo.signals.checking import plan_breaches, require_safe
from tlsumo.signals.control.parsing import parse
from tlsumo.signals.control.rings import OUTSIDE, RingLimits
from tlsumo.signals.coordination import with_master
from tlsumo.signals.rules import Figures, Limits, NamedGroup, Rules, RuleSet
from tlsumo.signals.templates import Template
from tlsumo.workflow.editing import edits
from tlsumo.workflow.editing.edits_applying import Editing
from tlsumo.workflow.editing.signal_view import SignalView
from tlsumo.workflow.editing.signal_viewing import drawing_of, signal_view

FIGURES = Figures(min_cycle=30, cycle_step=5, coordinate=True, walk=7, walking_speed=1.28)
"""Each arm is 12.8 m wide, so people need 7 s and 10 s to cross."""


def rules(groups=(), limits=None, **figures):
    return Rules(RuleSet(figures=replace(FIGURES, **figures), groups=groups), limits or Limits())


@pytest.fixture(scope="module")
def crossroads(tmp_path_factory):
    folder = tmp_path_factory.mktemp("crossroads")
    return loaded(folder, wide_crossroads(folder), load=0.1, end=500)


@pytest.fixture(scope="module")
def programs(crossroads):
    """The stages are the main street's left turns, the main street, and the side street."""
    signal = crossroads.network.signals["c"]
    movements = sorted(signal.site.movements, key=lambda own: own.link)

    def state(edges, left, straight):
        letters = ((left if m.direction == "left" else straight, m) for m in movements)
        return "".join(own if m.side.edges[0] in edges else "r" for own, m in letters)

    main, side = ("wc", "ec"), ("nc", "sc")
    stages = (10, state(main, "G", "r")), (35, state(main, "r", "G")), (30, state(side, "g", "G"))
    phases = tuple(
        Phase(*own)
        for green, shown in stages
        for own in (
            (green, shown),
            (3, shown.replace("G", "y").replace("g", "y")),
            (2, "r" * len(shown)),
        )
    )
    template = Template("c", phases, (0, 3, 6), (6, 18, 18), (90, 90, 90))
    tenths = eight_phases(signal, maxRecall="1,2,3,4,5,6,7,8", controllerType="Type 170")
    return {
        "fixed": Program(phases, 12.0),
        "gap": Actuation().program(template, template.greens, 12),
        "free gap": Actuation(free=True).program(template, template.greens, 0),
        "rings": eight_phases(signal, offset=7),
        "permissive rings": eight_phases(signal, permissive=True),
        "free rings": eight_phases(signal, coordinate_mode="false", minRecall="2,4,6,8"),
        "tenths": replace(tenths, phases=tuple(map(with_longer_red, tenths.phases))),
    }


def street(crossroads, *given, own_rules=None, **fields):
    """Signals c, d and e, 100 m apart, with these programs."""
    signal = crossroads.network.signals["c"]
    signals = {
        name: replace(signal, id=name, program=program, position=(100.0 * place, 0.0), **fields)
        for place, (name, program) in enumerate(zip("cde", given, strict=False))
    }
    scenario = replace(crossroads, network=replace(crossroads.network, signals=signals))
    return Editing(scenario, own_rules or rules())


def after(editing, *steps, locks=()):
    result = edits.Edited(Plan(), "")
    for edit in steps:
        result = editing.apply(result.plan, edit, locks)
    return result


def splits(result, name="c"):
    return list(SignalTiming(result.plan.programs[name]).splits.values())


def on_cycle(program, cycle):
    return SignalTiming(program).changed(cycle=cycle).program


def test_edits_are_read_from_json():
    read = TypeAdapter(edits.Edit).validate_json
    assert read('{"edit": "order", "signal": "c", "bars": [2, 1]}') == edits.SetOrder("c", (2, 1))
    with pytest.raises(ValidationError):
        read('{"edit": "offset", "signal": "c", "seconds": NaN}')


@pytest.mark.parametrize("name", ["fixed", "gap", "rings", "tenths"])
def test_an_offset_wraps_and_changes_nothing_else(crossroads, programs, name):
    editing, given = street(crossroads, programs[name]), programs[name]
    moved = after(editing, edits.SetOffset("c", given.cycle + 31)).plan
    assert editing.offset(moved, "c") == 31
    assert replace(moved.programs["c"], offset=given.offset) == given
    assert editing.apply(moved, edits.SetOffset("c", given.offset)).plan == Plan()


def test_a_master_stays_and_its_group_shifts(crossroads, programs):
    master, other = with_master(replace(programs["fixed"], offset=0.0), "c"), programs["fixed"]
    editing = street(crossroads, master, other, programs["gap"])
    had = editing.offset(Plan(), "e")
    result = after(editing, edits.SetOffset("c", 20))
    assert [editing.offset(result.plan, n) for n in "cde"] == [0, 82, (had - 20) % 90]
    assert editing.groups(result.plan) == [edits.Group(("c", "d", "e"), 90, "c")]
    held = after(editing, edits.SetOffset("c", 20), locks=["e:offset"])
    assert (held.changed, held.stop.rule, held.stop.signal) == ((), "lock", "e")


@pytest.mark.parametrize(
    ("name", "edit", "expected", "words"),
    [
        ("fixed", edits.MoveEdge("c", 2, 60), [15, 45, 30], ""),
        ("fixed", edits.MoveEdge("c", 1, 0), [10, 45, 35], "minimum green of stage 1 is 5 s"),
        # An arm is also free in the reds round a stage, and in its yellow: 2 + 10 + 3 + 2 s.
        ("fixed", edits.MoveEdge("c", 2, 89), [15, 60, 15], "people on foot need 17 s"),
        # The others have 5 and 25 s above their minimums, and give 1 and 5 s.
        ("fixed", edits.SetSplit("c", 2, 46), [14, 46, 30], ""),
        ("fixed", edits.SetSplit("c", 2, 90), [10, 65, 15], "Stage 2 stops at 65 s: people"),
        ("fixed", edits.SetCycle("c", 10), [10, 15, 15], "The cycle stops at 40 s: people"),
        ("fixed", edits.SetCycle("c", 200), [17, 55, 48], "the cycle must be 120 s or less"),
        ("fixed", edits.SetCycle("c", 103), [16, 48, 41], "105 s: it goes in steps of 5 s"),
        ("gap", edits.MoveEdge("c", 1, 10), [23, 27, 40], "minimum green of stage 1 is 18 s"),
        ("free gap", edits.SetSplit("c", 3, 50), [15, 40, 50], ""),
        ("free gap", edits.SetSetting("c", 1, "max_green", 99), [45, 40, 35], "120 s or less"),
        ("rings", edits.MoveEdge("c", 5, 21), [17, 43, 13, 27, 21, 39, 13, 27], ""),
        ("rings", edits.MoveEdge("c", 6, 65), [17, 48, 10, 25] * 2, ""),
        ("rings", edits.SetSplit("c", 3, 20), [17, 43, 20, 20, 17, 43, 13, 27], ""),
        ("rings", edits.MoveEdge("c", 3, 99), [17, 43, 23, 17, 17, 43, 13, 27], "need 17 s"),
        ("free rings", edits.SetSplit("c", 4, 37), [17, 43, 13, 37, 17, 43, 13, 27], ""),
        ("tenths", edits.MoveEdge("c", 1, 19.4), [19.4, 40.6, 13, 27, 17, 43, 13, 27], ""),
        # Phase 3 starts up to 6 - 5.3 + 0.9 s late.
        ("tenths", edits.MoveEdge("c", 3, 0), [17, 43, 11.6, 28.4, 17, 43, 13, 27], "skip"),
    ],
)
def test_splits_on_paper(crossroads, programs, name, edit, expected, words):
    editing = street(crossroads, programs[name])
    result = after(editing, edit)
    assert splits(result) == expected
    assert words in result.stop.words if words else result.stop is None
    assert editing.offset(result.plan, "c") == editing.offset(Plan(), "c")


@pytest.mark.parametrize(
    ("own_rules", "rule", "split"),
    [
        # People wait while stages 1 and 2 run, but for 2 s of red, and 10 s before they start.
        (rules(max_wait=68), "longest wait", 45),
        (rules(limits=Limits(max_green=41)), "maximum green", 46),
    ],
)
def test_a_long_green_stops_too(crossroads, programs, own_rules, rule, split):
    editing = street(crossroads, programs["fixed"], own_rules=own_rules)
    result = after(editing, edits.MoveEdge("c", 2, 89))
    assert (result.stop.rule, splits(result)[1]) == (rule, split)


def test_an_engineers_minimum_split_holds(crossroads, programs):
    limits = RingLimits({4: 24.5}, frozenset(), {4: 5}).parameters()
    given = replace(
        programs["tenths"], parameters=(*programs["tenths"].parameters, *limits.items())
    )
    result = after(street(crossroads, given), edits.SetSplit("c", 4, 10))
    assert (splits(result)[3], result.stop.rule) == (24.5, "minimum split")


def test_a_group_changes_its_cycle_together_and_keeps_its_halves(crossroads, programs):
    long, half = on_cycle(programs["fixed"], 120), on_cycle(programs["fixed"], 60)
    editing = street(crossroads, long, half, on_cycle(programs["rings"], 120))
    result = after(editing, edits.SetCycle("c", 60))
    assert [result.plan.programs[name].cycle for name in "cde"] == [80, 40, 80]
    assert result.stop.signal == "d" and "which runs half of it" in result.stop.words
    alone = editing.apply(result.plan, edits.PutBack("e"))
    assert (alone.changed, alone.stop.rule) == ((), "coordination")
    assert editing.apply(result.plan, edits.PutBack("e", whole_group=True)).plan == Plan()
    whole = editing.apply(result.plan, edits.SetHalfCycle("d", False))
    assert (whole.changed, whole.plan.programs["d"].cycle) == (("d",), 80)
    assert after(editing, edits.SetCycle("c", 100), locks=["e:cycle"]).stop.signal == "e"


def test_a_neighbour_beyond_the_scenario_holds_the_cycle(crossroads, programs):
    editing = street(crossroads, replace(programs["fixed"], parameters=((OUTSIDE, "7:90"),)))
    assert "node 7, outside the scenario" in after(editing, edits.SetCycle("c", 80)).stop.words


def test_a_group_that_is_out_of_step_is_brought_in_step(crossroads, programs):
    given = programs["fixed"], on_cycle(programs["fixed"], 70)
    editing = street(crossroads, *given, own_rules=rules((NamedGroup(("c", "d")),)))
    assert "to keep time with" in editing.why_unsavable(Plan())[0]
    result = after(editing, edits.SetOffset("c", 3))
    assert result.plan.programs["d"].cycle == 90 and "cycles broke the rules" in result.notes[0]
    assert not editing.why_unsavable(result.plan)
    assert after(editing, edits.SetOffset("c", 3), locks=["d"]).plan.programs["c"].cycle == 70


@pytest.mark.parametrize("name", ["fixed", "gap", "free gap"])
def test_stages_change_places_and_keep_their_control(crossroads, programs, name):
    old = parse(programs[name])
    editing = street(crossroads, programs[name])
    new = parse(after(editing, edits.SetOrder("c", (1, 3, 2))).plan.programs["c"])
    first, second, third = (stage.state for stage in old.stages())
    states = [stage.state for stage in new.stages()]
    assert (states * 2)[states.index(first) :][:3] == [first, third, second]
    assert sorted(new.splits.values()) == sorted(old.splits.values())
    assert (type(new), new.keeps_time, new.settings) == (type(old), old.keeps_time, old.settings)


def test_a_left_turn_lags_unless_that_is_a_yellow_trap(crossroads, programs):
    editing = street(crossroads, programs["rings"])
    lagging = after(editing, edits.SetOrder("c", (2, 1))).plan
    rings = parse(lagging.programs["c"]).rings
    assert (rings.ring(0), rings.main, rings.max_recall) == ((2, 1, 3, 4), (1, 6), {2})
    back = editing.apply(lagging, edits.SetOrder("c", (1, 2))).plan
    assert parse(back.programs.get("c", programs["rings"])).rings == parse(programs["rings"]).rings
    trapped = after(street(crossroads, programs["permissive rings"]), edits.SetOrder("c", (2, 1)))
    assert (trapped.changed, trapped.stop.rule) == ((), "yellow trap")


def test_a_short_turn_has_room_for_sumos_whole_seconds(crossroads, programs):
    """After 5.3 s of clearance, SUMO showed 4 s of a green of 5 s in every cycle."""
    editing = street(crossroads, programs["tenths"])
    result = after(editing, edits.SetOrder("c", (2, 1)), edits.SetSplit("c", 1, 10))
    assert splits(result)[0] == 10.7
    # A leading turn must also fit: 0.3 s between the side street's clearances, and 0.9 s of a step.
    assert splits(after(editing, edits.SetSplit("c", 1, 10)))[0] == 11.2


def test_actuated_settings(crossroads, programs):
    steps = (
        edits.SetSetting("c", 4, "min_green", 9),
        edits.SetSetting("c", 4, "passage", 3.4),
        edits.SetRecall("c", 3, "max"),
        edits.SetRecall("c", 7, "min"),
        edits.SetSetting("c", 8, "min_green", 2),
    )
    result = after(street(crossroads, programs["rings"]), *steps)
    rings = parse(result.plan.programs["c"]).rings
    assert (rings.phases[4].min_green, rings.phases[4].passage) == (9, 3.4)
    assert (rings.min_recall, rings.max_recall) == ({2, 6, 7}, {3})
    assert (rings.phases[8].min_green, result.stop.rule) == (5, "minimum green")
    steps = edits.SetSetting("c", None, "passage", 1.8), edits.SetSetting("c", 3, "min_green", 1)
    result = after(street(crossroads, programs["free gap"]), *steps)
    program = result.plan.programs["c"]
    assert (parse(program).settings["max-gap"], program.phases[6].min_duration) == ("1.8", 10)
    assert result.stop.rule == "crossing time"


def test_the_first_edit_mends_a_given_program_and_says_how(crossroads, programs):
    phases = programs["fixed"].phases
    editing = street(crossroads, Program(phases[:4] + phases[5:]))  # The main street has no yellow.
    assert "yellow" in editing.why_unsavable(Plan())[0]
    assert not editing.why_unsavable(Plan(), ["c"])
    assert signal_view(editing, Plan(), "c").breaches
    result = after(editing, edits.SetOffset("c", 5))
    assert [own.state for own in result.plan.programs["c"].phases] == [p.state for p in phases]
    assert "broke the rules" in result.notes[0] and not editing.why_unsavable(result.plan)
    assert not editing.why_unsavable(editing.apply(result.plan, edits.PutBack("c")).plan)


def test_an_unsafe_start_cannot_be_saved_until_it_is_mended(crossroads, programs):
    editing = street(crossroads, programs["fixed"])
    plan = Plan({"c": SignalTiming(programs["fixed"]).changed(splits={3: 12}).program})
    assert "[crossing time]" in editing.why_unsavable(plan)[0]
    mended = editing.apply(plan, edits.Mend())
    assert (splits(mended)[2], mended.plan.programs["c"].cycle) == (15, 90)
    assert not editing.why_unsavable(mended.plan)
    assert editing.why_unsavable(Plan({"c": replace(programs["fixed"], kind="rail_signal")}))


def test_some_signals_are_shown_and_refuse_edits(crossroads, programs):
    fixed, edit = programs["fixed"], edits.SetSplit("c", 1, 20)
    for editing, locks, words in (
        (street(crossroads, replace(fixed, kind="sotl_phase")), (), "of type sotl_phase"),
        (street(crossroads, fixed, untouchable="it is not selected"), (), "it is not selected"),
        (street(crossroads, fixed), ["c"], "it is locked"),
    ):
        result, view = after(editing, edit, locks=locks), signal_view(editing, Plan(), "c", locks)
        assert not result.changed and words in result.stop.words
        assert (view.refusal, view.controls, len(view.timing.rows[0])) == (result.stop, None, 3)
    editing = street(crossroads, fixed)
    assert "splits are locked" in after(editing, edit, locks=["c:splits"]).stop.words
    assert after(editing, edits.SetOffset("c", 1), locks=["c:splits"]).changed
    for unknown in (edits.SetSplit("c", 9, 20), edits.SetOffset("x", 1), edits.SetOrder("c", (1,))):
        with pytest.raises(InputError):
            after(editing, unknown)


def test_a_view_has_bars_that_match_the_drawing(crossroads, programs):
    editing = street(crossroads, programs["rings"])
    view = signal_view(editing, after(editing, edits.MoveEdge("c", 1, 20)).plan, "c")
    times = [(bar.number, bar.start, bar.green, bar.yellow, bar.red) for bar in view.timing.rows[0]]
    assert times == [(1, 0, 15, 3, 2), (2, 20, 35, 3, 2), (3, 60, 8, 3, 2), (4, 73, 22, 3, 2)]
    assert (view.given.rows[0][0].green, view.timing.barriers) == (12, (60,))
    (served,) = view.timing.rows[0][0].serves
    drawing = drawing_of(editing, "c")
    assert served.label == "WBL" and served.label in {own.text for own in drawing.names}
    assert served.links in {own.links for own in drawing.arrows}
    adapter = TypeAdapter(SignalView)
    assert adapter.validate_json(adapter.dump_json(view, warnings="error")) == view


def values(view):
    """Each range of a view, with the edit that sets it."""
    name, own = view.id, view.controls
    found = [(e.range, edits.MoveEdge(name, e.bar, 0)) for e in own.edges]
    found += [(s.range, edits.SetSplit(name, s.bar, 0)) for s in own.splits]
    found += [(s.range, edits.SetSetting(name, s.bar, s.setting, 0)) for s in own.settings]
    return found + ([(own.cycle, edits.SetCycle(name, 0))] if own.cycle else [])


def require_tight(editing, plan, view):
    """One second past an edge that a rule of practice binds, `check` finds that rule broken."""
    timing = SignalTiming(editing.signals.grouping.running(plan, view.id))
    runs = [[bar.number for bar in row] for row in view.timing.rows]
    for edge in (own for own in view.controls.edges if not own.is_barrier and timing.offset):
        after_it = next(run[run.index(edge.bar) + 1] for run in runs if edge.bar in run)
        own = edge.range
        for end, stop in ((own.low - 1, own.low_stop), (own.high + 1, own.high_stop)):
            change = {edge.bar: end - own.value, after_it: own.value - end}
            asked = {n: split + change.get(n, 0) for n, split in timing.splits.items()}
            if stop.rule != "minimum green":
                past = Plan({view.id: parse(timing.program).with_splits(asked)})
                found = plan_breaches(editing.signals.network, past, editing.signals.rules)
                assert stop.rule in {breach.rule for breach in found}


@pytest.mark.parametrize(
    "name", ["fixed", "gap", "free gap", "permissive rings", "free rings", "tenths"]
)
def test_any_edits_keep_the_rules_and_stop_where_the_view_says(crossroads, programs, name):
    random, plan, own_rules = Random(name), Plan(), rules(max_wait=90)
    editing = street(crossroads, programs[name], own_rules=own_rules)
    for _ in range(3):
        view = signal_view(editing, plan, "c")
        require_tight(editing, plan, view)
        for span, edit in random.sample(values(view), 2):
            for end, way, stop in ((span.low, -1, span.low_stop), (span.high, 1, span.high_stop)):
                reached = editing.apply(plan, replace(edit, seconds=end))
                past = editing.apply(plan, replace(edit, seconds=end + way * max(span.step, 1)))
                assert reached.stop is None and past.plan == reached.plan
                assert past.stop.rule == stop.rule
                require_safe(editing.signals.network, past.plan, own_rules)
        steps = [replace(edit, seconds=random.uniform(-5, 130)) for _, edit in values(view)]
        steps += (edits.SetOrder(view.id, own.bars) for own in view.controls.orders)
        steps += (edits.SetRecall(view.id, own.bar, "none") for own in view.controls.recalls)
        plan = editing.apply(plan, edits.SetOffset(view.id, random.randrange(200))).plan
        for edit in sorted(random.sample(steps, 4), key=lambda own: own.edit == "order"):
            plan = editing.apply(plan, edit).plan
            require_safe(editing.signals.network, plan, own_rules)
            if edit.edit in ("order", "cycle"):
                break
        assert not editing.why_unsavable(plan)


@pytest.mark.parametrize(
    ("name", "steps"),
    [
        ("fixed", [edits.SetOrder("c", (1, 3, 2)), edits.MoveEdge("c", 1, 19)]),
        ("gap", [edits.SetSetting("c", 1, "min_green", 14), edits.MoveEdge("c", 1, 31)]),
        ("rings", [edits.SetOrder("c", (6, 5)), edits.SetSplit("c", 4, 24)]),
    ],
)
def test_sumo_switches_when_the_view_says(crossroads, programs, tmp_path, name, steps):
    given = programs[name]
    if name == "rings":
        given = eight_phases(
            crossroads.network.signals["c"], maxRecall="1,2,3,4,5,6,7,8", controllerType="Type 170"
        )
    editing = street(crossroads, given)
    plan = after(editing, edits.SetCycle("c", 80), *steps, edits.SetOffset("c", 23)).plan
    tlsumo.save_plan(crossroads, plan, tmp_path / "plan.add.xml")
    states = plain_states(crossroads.config, tmp_path / "plan.add.xml", tmp_path)["c"]
    timing = signal_view(editing, plan, "c", with_controls=False).timing
    assert (timing.length, timing.offset) == (80, 23)
    for bar in (bar for row in timing.rows for bar in row):
        link = bar.serves[0].links[0]
        runs = groupby(states.items(), lambda second, link=link: second[1][link] in "Gg")
        *_, last, _ = [[time for time, _ in run] for is_green, run in runs if is_green]
        start = (last[0] - timing.offset + timing.reference_time) % 80
        if name != "gap":
            assert (start, len(last)) == (bar.start, bar.green)
        elif bar.number == 1:
            assert len(last) >= 14
        elif bar.number == 3:  # The main stage holds the cycle, whatever the others leave it.
            assert start <= bar.start and 0 <= bar.start + bar.green - start - len(last) <= 14


def test_a_signal_that_no_timing_mends_must_be_locked(crossroads, programs):
    editing = street(crossroads, programs["rings"], own_rules=rules(red_amber=1))
    assert "red-amber" in editing.why_unsavable(Plan())[0]
    assert "cannot be mended" in editing.apply(Plan(), edits.Mend()).stop.words
    assert not editing.why_unsavable(Plan(), ["c"])
